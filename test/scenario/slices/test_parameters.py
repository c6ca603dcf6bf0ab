"""What we write, read back by rcl's own parser."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario
from sheaf_coordination.scenario.parse.shipped import shipped_names
from sheaf_coordination.scenario.slices.parameters import flat_choice, nested, parameter_file_text
from sheaf_coordination.scenario.slices.read import agent_config
from sheaf_coordination.scenario.slices.write import slice_parameters

AWKWARD = {
    "names": ["y", "on", "010", "1e3", "nan", "~"],
    "quote": 'it\'s "so": #1 \\ é 🚁',
    "numbers": [1e-07, 1e22, -0.0, 0.1 + 0.2],
    "small": 1e-07,
    "whole": 2**48 - 1,
    "switches": [True, False],
}


@pytest.fixture
def through_rcl(tmp_path):
    rclpy = pytest.importorskip("rclpy", reason="needs rcl's parser")

    def read(text):
        (path := tmp_path / "parameters.yaml").write_text(text, encoding="utf-8")
        context = rclpy.Context()
        rclpy.init(args=["--ros-args", "--params-file", str(path)], context=context)
        try:
            node = rclpy.create_node(
                "agent",
                namespace="y",
                context=context,
                start_parameter_services=False,
                automatically_declare_parameters_from_overrides=True,
            )
            values = {key: p.value for key, p in node.get_parameters_by_prefix("").items()}
            node.destroy_node()
        finally:
            context.shutdown()
        for key in ("use_sim_time", "start_type_description_service"):
            values.pop(key, None)
        return values

    return read


def test_rcl_reads_back_types_and_values(through_rcl):
    options = {"rows": [[1, 2], [3.5]], "none": None, "empty": [], "a.b": {"c": ""}, **AWKWARD}
    flat = flat_choice("on.y", Choice("mine", options)) | {"tiny": [5e-324, 1], "absent": None}
    read = nested(through_rcl(parameter_file_text({"/y/agent": flat, "/other": {"a": 1}})))
    assert read.pop("tiny") == [0.0, 1.0]
    assert list(read) == ["on"]
    assert repr(sorted(read["on"]["y"].items())) == repr(
        sorted({"type": "mine", **options}.items())
    )


def test_a_slice_comes_through_rcl(through_rcl):
    scenario = parse_scenario("""
        agents: {"y": {stalk: [position], initial: [1e-7, 0, 5]}, "on": {stalk: [position]}}
        edges: {inf: {between: ["y", "on"], restrict: position, potential: {offset: [1, 0.5, 0]}}}
    """)
    own = slice_parameters(scenario)["y"]
    config = agent_config(through_rcl(parameter_file_text({"/y/agent": own})))
    (edge,) = config.edges
    assert (config.name, edge.name, edge.neighbour) == ("y", "inf", "on")
    assert config.initial.tolist() == [1e-7, 0, 5] and config.plan == own["plan"]
    assert edge.end.potential.offset.tolist() == [1, 0.5, 0]


@pytest.mark.parametrize("name", [*shipped_names(), "new"])
def test_shipped_and_generated_files_load_in_rcl(through_rcl, name):
    made = formation_text("teams", 40, topology="chain", speed=1e-7, flight={"floor": 1})
    scenario = parse_scenario(made) if name == "new" else load_scenario(name)
    read = nested(through_rcl(scenario.text))
    assert read == yaml.safe_load(scenario.text)["/**"]["ros__parameters"]


LETTERS = list("y0.e \"'\\#:\n\0é🚁")
LEAVES = st.none() | st.booleans() | st.integers() | st.floats(-1e9, 1e9, allow_subnormal=False)
VALUES = st.recursive(
    LEAVES | st.text(LETTERS, max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(LETTERS, max_size=2), inner)
    ),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from(["a", "b", "a.b", "", "_json", "é"]), VALUES))
def test_any_options_of_a_plugin_survive_the_file(options):
    text = parameter_file_text({"/**": flat_choice("p", Choice("mine", options))})
    read = nested(yaml.safe_load(text)["/**"]["ros__parameters"])
    assert read == {"p": {"type": "mine", **options}}
