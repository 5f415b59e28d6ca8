"""The layers and the Cython decoder read the same definitions by themselves. They must say the same of every frame."""

import io
import random
from decimal import Decimal

import pytest
from scapy.sendrecv import sniff

import meterwire
from meterwire.layers import GDW3761, MeterSession
from meterwire.layers.framing.frame import FRAME_LAYERS, Link
from meterwire.protocols.profiles import parse_catalog
from support import doubts, frames
from support.captures import pcap
from support.definitions import vectors
from support.modbus_samples import echoed, modbus_samples, read
from support.modbus_talk import framed, packets
from support.reference import public_frames, shared
from support.samples import family_samples, mutate, samples
from support.sibling_samples import every_frame, mutants, shuffled
from support.simulation import Faults, simulate
from support.traffic import connection, converted, mixed_addresses, up, wrong_mbap_lengths

KEYS = ("protocol", "direction", "device", "edition", "raw", "header", "items")
MANY_ALIKE = ("0D.", "C01 up", "C11 up")
MODBUS_SAMPLES = modbus_samples()


def spelled(value):
    """In a form that also compares the order of keys, the places of a number, and flags against numbers."""
    if isinstance(value, dict):
        return [(key, spelled(each)) for key, each in value.items()]
    if isinstance(value, list | tuple):
        return [spelled(each) for each in value]
    return f"{value:f}" if isinstance(value, Decimal) else repr(value)


def comparable(record):
    """A layer's `raw` is built from its fields, so this is a round trip too."""
    items = []
    for item in record["items"]:
        inner = [comparable(frame) for frame in item.get("frames", ()) if frame["protocol"] in FRAME_LAYERS]
        items.append(dict(sorted((item | {"frames": inner}).items())))
    record = record | {"items": items, "header": dict(sorted(record["header"].items()))}
    codes = sorted(problem["code"] for problem in record["problems"])
    return {key: spelled(record.get(key)) for key in KEYS} | {"problems": codes}


def compare(label, decoded, layers):
    """The differences between the decoder's frames and the same frames as layers."""
    numbers = {id(layer): frame.n for frame, layer in zip(decoded, layers, strict=True)}
    for frame, layer in zip(decoded, layers, strict=True):
        ours = comparable(layer.to_dict()) | {"request": layer.request and numbers[id(layer.request)]}
        theirs = comparable(frame.to_dict()) | {"request": frame.request}
        yield from ((label, frame.raw.hex(), key, ours[key], theirs[key]) for key in ours if ours[key] != theirs[key])


def differences(label, data, profile=(), edition=()):
    """Between the two readings of the frames of one connection."""
    catalog, link = parse_catalog(profile, edition), Link()
    decoded = meterwire.decode(data.hex(), profile=profile, edition=edition)
    assert decoded or len(data) < 12, label
    decoded = [frame for frame in decoded if frame.protocol in FRAME_LAYERS]
    layers = [
        FRAME_LAYERS[frame.protocol]
        .using(catalog)
        .read(frame.raw, link, direction=frame.direction, mbap="transaction" in frame.header)
        for frame in decoded
    ]
    return compare(label, decoded, layers)


def assert_none(found):
    assert not found, "{} differences; the first:\n{} {}\n{}\nScapy:  {}\nCython: {}".format(len(found), *found[0])


def assert_alike(cases, **options):
    assert cases
    assert_none([difference for label, data in cases for difference in differences(label, data, **options)])


def assert_capture_alike(capture, profile=()):
    """Through MeterSession."""
    decoded = [frame for frame in meterwire.read(io.BytesIO(capture), profile=profile) if frame.type == "frame"]
    sniffed = sniff(offline=io.BytesIO(capture), session=MeterSession(catalog=parse_catalog(profile)))
    assert decoded
    assert_none(list(compare("capture", decoded, [packet.lastlayer() for packet in sniffed])))


def together(chosen):
    """As one connection, so that the decoder's tables are compiled once."""
    return [("samples", b"".join(sample.data for sample in chosen))]


@pytest.fixture(scope="module")
def all_samples():
    return samples()


def test_every_definition(all_samples):
    assert_alike(together(all_samples))


def test_no_sample_is_lost_or_misfits(all_samples):
    for sample in all_samples:
        decoded = meterwire.decode(sample.data)
        assert [frame.raw for frame in decoded] == list(sample.frames), sample.label
        assert not {"short_data", "extra_data", "unknown_item"} & {p.code for p in decoded[-1].problems}, sample.label


def test_mutated_frames(all_samples):
    rng = random.Random(1)
    chosen = [sample for sample in all_samples if not sample.label.startswith(MANY_ALIKE) or rng.random() < 0.3]
    mutated = [mutate(sample, rng, sound=rng.random() < 0.9) for sample in chosen]
    assert_alike(together(mutated))


def test_cut_frames(all_samples):
    rng = random.Random(2)
    chosen = rng.sample(all_samples, 400)
    assert_alike([(sample.label, sample.data[: rng.randrange(6, len(sample.data))]) for sample in chosen])


@pytest.mark.parametrize("lacking", [1, 2, 3])
def test_frames_that_lack_only_their_last_bytes(all_samples, lacking):
    chosen = random.Random(lacking).sample(all_samples, 150)
    assert_alike([(sample.label, sample.data[:-lacking]) for sample in chosen])


def test_a_wrong_end_byte_or_second_length():
    reply, meter = frames.gdw3761(0x0C, frames.unit(0, 2) + bytes.fromhex("30450817a524")), frames.dlt645(0xD1, "02")
    faulty = [frame[:-2] + tail for frame in (reply, meter) for tail in (frame[-2:-1] + b"\x17", b"\x00\x17")]
    assert_alike([("faulty", data) for data in [*faulty, reply[:3] + b"\x02" + reply[4:]]])


@pytest.mark.parametrize("edition", ["2009", "2012", "2013"])
def test_under_one_edition(all_samples, edition):
    chosen = random.Random(edition).sample([sample for sample in all_samples if sample.protocol == "gdw3761"], 200)
    assert_alike(together(chosen), edition=[edition])


def test_under_a_profile():
    definitions = parse_catalog(["dlt645-vendor"]).definitions()
    families = random.Random(5).sample(list(definitions.profiles[0].families), 25)
    assert_alike(together(family_samples(families, definitions)), profile=["dlt645-vendor"])


@pytest.mark.parametrize("size", [None, 5, 6, 7])
def test_a_provinces_longer_address(tmp_path, size):
    (path := tmp_path / "province.toml").write_text(f"[gdw3761]\naddress_size = {size}")
    rng = random.Random(7)
    talk = [frames.widened(_any_gdw3761(rng)) for _ in range(30)]
    cases = [("mixed", b"".join(talk + mixed_addresses(rng, 120)))]
    cases += [("cut", talk[0] + talk[1][:end]) for end in range(8, 22)]
    assert_alike(cases, profile=[str(path)] if size else [])


def test_a_longer_address_outlasts_an_edit():
    def request(more):
        return frames.widened(frames.gdw3761(0x0C, frames.unit(0, 2), control=0x4B, device="2204-16960"), more)

    frame = GDW3761(request(b"\x0f\0")).copy()
    assert (frame.device, frame.items[0].id, frame.remarks()) == ("2204-1000000", "0C.F2", ["ambiguous"])
    frame.terminal += 1 << 24
    assert bytes(frame) == request(b"\x0f\1")


def test_vectors():
    cases = [(id, frames.dlt645(control, data)) for control, data, id, _ in vectors("dlt645")]
    cases += [(id, frames.gdw3761_around(id, side, data)) for id, side, data, _, _ in vectors("gdw3761")]
    assert_alike(cases)


@pytest.mark.parametrize("name", ["gdw3761", "dlt645", "modbus"])
def test_public_frames(name):
    assert_alike([(row["source"], bytes.fromhex(row["hex"])) for row in public_frames(name)])


def _any_gdw3761(rng):
    control = rng.choice([0x4B, 0x4B, 0x44, 0x88, 0x88, 0xC9, 0xC4, 0x00])
    seq = rng.choice([0x60, 0x60, 0x70, 0x40, 0x20, 0x00]) | rng.randrange(3)
    device, afn = rng.choice(["4401-1", "4401-1", "4401-2"]), rng.choice([0, 0x0B, 0x0C, 0x0C, 0x0D])
    return frames.gdw3761(afn, frames.unit(0, 1), control=control, seq=seq, device=device)


def _any_dlt645(rng):
    control = rng.choice([0x11, 0x12, 0x91, 0xB1, 0xB1, 0x92, 0x92, 0xB2, 0xB2, 0xD1, 0x01, 0xA1, 0xA2, 0x82])
    identifiers = ["0001FF00", "0001FF00", "0001FF00", "02010100", "04001501"] if control & 0x10 else ["901F", "9010"]
    data = frames.di(rng.choice(identifiers)) + bytes([rng.randrange(10)]) * rng.choice([2, 4, 4]) * (control >> 7)
    data += bytes([rng.choice([1, 1, 2])]) * (control & 0x1F == 0x12)
    device = rng.choice(["000000000001"] * 5 + ["000000000002", "AAAAAAAAAA01", "999999999999"])
    return frames.dlt645(control, b"\x02" if control & 0x40 else data, device=device)


@pytest.mark.parametrize("any_frame", [_any_gdw3761, _any_dlt645])
def test_requests_replies_and_parts_in_any_order(any_frame):
    rng = random.Random(3)
    assert_alike([(f"talk {turn}", b"".join(any_frame(rng) for _ in range(25))) for turn in range(40)])


def _modbus_capture(conversations):
    """Each with a gateway of its own."""
    gateways = ((f"10.1.{number // 200}.{number % 200 + 1}", 502) for number in range(len(conversations)))
    return pcap(
        packet
        for talk, gateway in zip(conversations, gateways, strict=True)
        for packet in packets(talk, server=gateway)
    )


def _damaged(rng, sample):
    """One message's data is changed, and its frame made sound."""
    messages = list(sample.messages)
    direction, data = messages[at := rng.randrange(len(messages))]
    spot, byte = rng.randrange(len(data)), bytes([rng.choice([0, 1, 2, 0xFF, rng.randrange(256)])])
    messages[at] = direction, rng.choice([data[:spot] + byte + data[spot + 1 :]] * 3 + [data[: spot + 1], data + byte])
    return sample._replace(messages=messages)


@pytest.mark.parametrize("profile", sorted({sample.profile for sample in MODBUS_SAMPLES}))
def test_every_modbus_function_and_register(profile):
    rng = random.Random(4)
    chosen = [sample for sample in MODBUS_SAMPLES if sample.profile == profile]
    chosen += [_damaged(rng, sample) for sample in rng.choices(chosen, k=60)]
    talks = [sample.frames(tcp=rng.random() < 0.5) for sample in chosen]
    assert_capture_alike(_modbus_capture(talks), [profile] if profile else [])


def test_modbus_ratios_outlast_a_connection_and_a_gap_ends_a_request():
    ratios, values = framed(read(4, bytes.fromhex("0042000a"))), framed(read(0x50, bytes.fromhex("03f2")))
    talks = [packets(ratios), packets(values, ("10.0.0.1", 40001)), packets(values, server=("10.0.0.3", 502))]
    talks.append(packets([*values, values[0], ("up", 7), values[1], *values], ("10.0.0.1", 40002)))
    assert_capture_alike(pcap(packet for talk in talks for packet in talk), ["acrel-aem96"])


def test_modbus_inside_376_1():
    talk = framed(read(4, bytes.fromhex("0042000a")) + read(0x50, bytes.fromhex("03f2")) + echoed(6, bytes(4)))
    heads = {"down": "02 6b 81 0a", "up": "02"}
    carriers = [
        frames.gdw3761_around("10.F1", way, f"{heads[way]} {len(data):02x}00 {data.hex()}") for way, data in talk
    ]
    assert all(frame.items[0].frames for frame in meterwire.decode(b"".join(carriers)))
    assert_alike([("forwarded", b"".join(carriers))], profile=["acrel-aem96"])


def test_cut_modbus_frames_and_wrong_crcs():
    talks = [sample.frames(tcp=tcp) for sample in MODBUS_SAMPLES if not sample.profile for tcp in (False, True)]
    cases = [request + reply[:-cut] for (_, request), (_, reply), *_ in talks for cut in (1, 2, 3)]
    cases += [request + reply[:-1] + bytes([reply[-1] ^ 1]) for (_, request), (_, reply), *_ in talks]
    assert_alike([("faulty", data) for data in cases])


def test_a_wrong_mbap_length():
    capture = converted(wrong_mbap_lengths(random.Random(1)))
    decoded = [frame for frame in meterwire.read(io.BytesIO(capture)) if frame.type == "frame"]
    assert sum("but the message behind it" in str(frame.problems) for frame in decoded) > 10
    layers = [frame.to_scapy() for frame in decoded]
    assert [comparable(layer.to_dict()) for layer in layers] == [comparable(frame.to_dict()) for frame in decoded]


@pytest.mark.parametrize("name", ["icsnpp-modbus-modbus_example", "pymodbus-rtu-over-tcp", "zeek-modbusSmall"])
def test_public_modbus_captures(name):
    assert_capture_alike(shared(f"captures/modbus/{name}.pcap").read_bytes(), ["sfere720"])


def test_376_2_and_188_and_2005_with_their_pairing():
    assert_capture_alike(connection(up(*shuffled(1))))


def test_those_mutated():
    assert_alike([("mutants", b"".join(mutants(2, 150)))])


def test_those_cut():
    rng = random.Random(3)
    chosen = rng.sample([frame for frame in every_frame() if len(frame) > 28], 80)
    cuts = [(frame, frame[: -rng.randint(1, 4)]) for frame in chosen]
    assert_alike([("cut", frame + cut) for frame, cut in cuts if cut[-1] != 0x16])  # that would pass for its end


@pytest.mark.parametrize("edition", ["2005", "2009"])
def test_2005_under_one_edition(edition):
    assert_alike([("2005", b"".join(every_frame()[-200::4]))], edition=[edition])


def test_exchanges_in_doubt():
    assert_capture_alike(doubts.all_captured(), [doubts.AEM96])


def test_a_simulation_with_faults():
    world = simulate(1, Faults(0.07, 0.07, 0.07, 0.07, 0.2), terminals=1, rounds=2)
    assert_capture_alike(world.pcap(), [doubts.AEM96])
