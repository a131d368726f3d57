import pytest
from flowsheets import Plant

from pinchline.model.flowsheet import DeclaredStream, Equipment, Flowsheet, Pipe, Port
from pinchline.model.messages import Wording, say
from pinchline.model.plant_names import PlantNames, says_nothing
from pinchline.model.readings import Reading

TYPES = {
    "P-101": "pump", "E-1": "exchanger", "H-1": "heater", "R-1": "reactor", "R-1:duty": "cooler", "Flash": "separator",
    "Flash:duty": "cooler", "V-1": "valve", "T-1": "column", "T-1:reboiler": "heater", "C-1": "cooler", "C-2": "cooler",
    "K-1:cooler 2": "cooler",
}  # fmt: skip
PIPES = [
    ("Fresh feed", "", "P-101", 20),
    ("MSTR-009", "P-101", "E-1:cold", 20),
    ("S2", "E-1:cold", "H-1", 200),
    ("S3", "H-1", "R-1", 300),
    ("7", "R-1", "E-1:hot", 320),
    ("S5", "E-1:hot", "Flash", 140),
    ("S6", "Flash", "V-1", 40),
    ("S7", "V-1", "T-1", 40),
    ("S8", "T-1", "C-1", 80),
    ("S9", "T-1", "C-2", 150),
    ("S10", "C-1", "", 40),
    ("Heavies", "C-2", "", 40),
    ("FG", "Flash", "", 40),
]


def port(end):
    unit, _, side = end.partition(":")
    return Port(unit, side or None) if end else None


def names():
    pipes = tuple(Pipe(name, port(a), port(b), temperature=Reading(t)) for name, a, b, t in PIPES)
    return PlantNames([Flowsheet(pipes, tuple(Equipment(*unit) for unit in TYPES.items()))])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("MSTR-009", "the feed from P-101 to the reactor R-1"),
        ("7", "the effluent from the reactor R-1 to Flash"),
        ("S7", "the feed from Flash to the column T-1"),
        ("S8", "the overhead from the column T-1 to C-1"),
        ("S9", "the bottoms from the column T-1 to C-2"),
        ("Flash:duty", "the feed to Flash"),
        ("R-1:duty", "the contents of the reactor R-1"),
        ("T-1:reboiler", "the reboiler of T-1"),
        ("K-1:cooler 2", "the stream through cooler 2 of K-1"),
        ("Assumed furnace", "furnace heat"),
        ("Assumed MP steam raising", "MP steam generation"),
        ("Fresh feed", "Fresh feed"),
        ("FG", "FG"),
        ("H1", "H1"),
        ("12", "stream 12"),
    ],
)
def test_a_stream_is_spoken_of_by_its_units_unless_its_name_says_what_it_is(name, words):
    assert names().stream(name) == words


@pytest.mark.parametrize("name", ["MSTR-NB", "MSTR-044 (2)", "S12", "S-01a", "7", "$C-5", "Material Stream (3)", "B"])
def test_names_that_say_nothing(name):
    assert says_nothing(name)


@pytest.mark.parametrize("name", ["HEAVYS", "REAC-OUT", "Crude 2", "CO2", "BFW", "CW", "原料1", "Öl"])
def test_names_that_say_something(name):
    assert not says_nothing(name)


def test_a_stream_of_a_table_keeps_its_name_and_gains_its_path():
    paths = {"S10": ("E1", "E2", "C1"), "7": ("E2",), "H1": ("E1",), "Crude": ("E1",), "S11": ()}
    declared = tuple(DeclaredStream(name, True, (), route) for name, route in paths.items())
    spoken = PlantNames([Flowsheet((), (), declared)])
    assert [*map(spoken.stream, paths)] == ["S10 (from E1 to C1)", "stream 7 (through E2)", "H1", "Crude", "S11"]


def test_a_stream_ends_where_it_is_mixed_and_a_turbine_is_called_one():
    ends = [("1", "", "K-1"), ("2", "K-1", "C-1"), ("3", "C-1", "M-1"), ("4", "", "M-1"), ("5", "M-1", "K-2")]
    units = [("K-1", "compressor", -5.0), ("C-1", "cooler", None), ("M-1", "mixer", None), ("K-2", "compressor", 5.0)]
    pipes = tuple(Pipe(name, port(a), port(b)) for name, a, b in ends)
    spoken = PlantNames([Flowsheet(pipes, tuple(Equipment(name, kind, work=work) for name, kind, work in units))])
    assert spoken.stream("2") == "the stream from the turbine K-1 to M-1"
    assert spoken.stream("5") == "the stream from M-1 to the compressor K-2"


def test_programs_get_the_name_and_people_the_words():
    message = say("{unit:Unit} cools {stream:stream}.", unit="Flash:duty", stream="7")
    assert str(message) == "Flash:duty cools 7."
    words = "The cooling of Flash cools the effluent from the reactor R-1 to Flash."
    assert Wording(names=names()).words(message) == words


@pytest.mark.parametrize("seed", range(5))
def test_no_two_streams_get_the_same_words(seed):
    flowsheet = Plant.grown(seed, pipes=60).case().flowsheet
    spoken = PlantNames([flowsheet])
    words = [spoken.stream(pipe.name) for pipe in flowsheet.pipes]
    assert len(set(words)) == len(words)
    assert sum(one.startswith("the ") for one in words) > len(words) / 2
