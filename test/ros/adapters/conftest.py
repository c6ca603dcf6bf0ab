import pytest


@pytest.fixture
def bench():
    from support.bench import opened_bench

    with opened_bench() as opened:
        yield opened
