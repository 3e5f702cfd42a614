"""What an agent can learn of one site from all that it receives, with masks and without."""

import json
import re
import struct

import numpy as np
import pytest
from by_hand import Daemons
from google.protobuf.message import Message
from harness import (
    agent_results,
    asysonata,
    write_spec,
)
from pooled import draw_rows, solve, write_sites
from test_link_delays import on
from wiretap import Wiretap

SECURE = {"privacy": {"secure_sums": True}}


def overhear(folder, matrix, labels, sizes, loss, **keys):
    """Runs three real sites, and returns all that site-1, which leads the first sum, received."""
    folder.mkdir()
    agents = write_sites(folder, matrix, labels, sizes)
    with Daemons(folder, {"model": {"loss": loss}, "agents": agents, **keys}) as daemons:
        own = daemons.content["agents"][1]
        with Wiretap(own["address"]) as tap:
            own |= {"listen": own["address"], "address": tap.address}
            write_spec(folder, daemons.content)
            daemons.start_all()
            daemons.assert_all_reach(solve(loss, matrix, labels))
        return tap.frames()


def gram(matrix):
    design = np.column_stack([matrix, np.ones(len(matrix))])
    return design.T @ design


def unpack(triangle, size):
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size)] = triangle
    return matrix + np.triu(matrix, 1).T


def as_integer(words):
    return int.from_bytes(struct.pack(f"<{len(words)}Q", *words), "little")


def read_gram(integer, size):
    """From a sum of the narrowest width, by the layout that docs/protocol.md gives."""
    fields = []
    for bits in [64] * 3 + [64 * 33] * 4 + [256] * (3 + size + size * (size + 1) // 2):
        field = (integer + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)
        integer = (integer - field) >> bits
        fields.append(field)
    return unpack([field / 2**160 for field in fields[10 + size :]], size)


def doubles_in(frames):
    """Every eight bytes in a row, as a double."""
    raw = b"".join(frame.SerializeToString() for frame in frames)
    every = [np.frombuffer(raw, "<f8", (len(raw) - shift) // 8, shift) for shift in range(8)]
    return np.concatenate(every)


def shows(frames, value):
    with np.errstate(all="ignore"):
        return bool(np.any(np.abs(doubles_in(frames) / value - 1) < 1e-9))


def test_a_curious_neighbour_gets_a_sites_gram_matrix_in_the_clear_and_not_under_masks(tmp_path):
    matrix, labels = draw_rows("least_squares", 90, 4, seed=3)
    matrix[30:60] += 0.6  # The sites' means lie around zero, so nothing is centred.
    matrix[60:] -= 0.6
    secret = gram(matrix[:30])

    clear = overhear(tmp_path / "clear", matrix, labels, [30] * 3, "least_squares")["site-0"]
    totals = next(frame.tally.totals for frame in clear if frame.tally.totals.curvature)
    assert unpack(totals.curvature, 5) == pytest.approx(secret)
    assert all(shows(clear, entry) for entry in secret[:4].flat)

    heard = overhear(tmp_path / "masked", matrix, labels, [30] * 3, "least_squares", **SECURE)
    everything = heard["site-0"] + heard["site-2"]
    assert not any(shows(everything, entry) for entry in secret[:4].flat)
    assert not any(shows(everything, entry) for entry in matrix[:30].T @ labels[:30])
    clear_parts = ("tally", "iterate", "models", "averaging")
    assert not any(frame.HasField(part) for frame in everything for part in clear_parts)

    # It reads each sum that it led as a leader reads the total: alone, and with the other site's.
    sums = {
        site: [f.masked_tally.words for f in frames if f.HasField("masked_tally")]
        for site, frames in heard.items()
    }
    words = 3 + 4 * 33 + 4 * (3 + 5 + 15)
    first, other = (next(as_integer(w) for w in sums[s] if len(w) == words) for s in sorted(sums))
    for attempt in (first, first + other, first - other):
        assert np.abs(read_gram(attempt, 5)).min() > 1e20
    bits = np.unpackbits(np.concatenate(sums["site-0"]).astype("<u8").view(np.uint8))
    assert bits.mean() == pytest.approx(0.5, abs=3 / np.sqrt(len(bits)))
    # All that it does have is the total.
    findings = [frame.finding.totals for frame in everything if frame.HasField("finding")]
    for finding in findings:
        assert unpack(finding.curvature, 5) == pytest.approx(gram(matrix))


def test_a_relay_that_leads_can_read_the_total_and_no_part_of_it(tmp_path):
    """So the reading that fails above is the right one."""
    matrix, labels = draw_rows("least_squares", 90, 4, seed=3)
    agents = write_sites(tmp_path, matrix, labels, [30] * 3)
    agents.insert(1, {"id": "hub", "relay": True})
    spec = {"model": {"loss": "least_squares"}, "agents": agents, **on("complete"), **SECURE}
    with Daemons(tmp_path, spec) as daemons, Wiretap(daemons.addresses["hub"]) as tap:
        daemons.content["agents"][1] |= {"listen": daemons.addresses["hub"], "address": tap.address}
        write_spec(tmp_path, daemons.content)
        daemons.start_all()
        daemons.assert_all_reach(solve("least_squares", matrix, labels))
    words = 3 + 4 * 33 + 4 * (3 + 5 + 15)
    sums = [
        next(as_integer(f.masked_tally.words) for f in frames if len(f.masked_tally.words) == words)
        for frames in tap.frames().values()
    ]
    assert read_gram(sum(sums), 5) == pytest.approx(gram(matrix))
    for left_out in sums:
        assert np.abs(read_gram(sum(sums) - left_out, 5)).min() > 1e20


# Masked, or drawn at random.
HIDDEN = {"words", "context", "public_key", "fingerprints", "instance"}
# These depend on timing, and a tag is a hash of the fields beside it.
TIMING = {"version", "revision", "holders", "unchanged", "repeats_left_out", "silences", "tag"}


def leaves(message, path=""):
    for field, value in message.ListFields():
        name = f"{path}.{field.name}"
        if field.name in TIMING:
            continue
        repeated = not isinstance(value, Message | bytes | str | int | float)
        for index, item in enumerate(value if repeated else [value]):
            if isinstance(item, Message):
                yield from leaves(item, f"{name}[{index}]")
            elif field.name in HIDDEN:
                yield f"{name}[{index}]", "hidden"
            elif field.name == "message":
                yield name, re.sub(rb"\d\.\de-\d+", b"", item)  # The last digits of the error.
            else:
                yield f"{name}[{index}]", item


def transcript(heard):
    """Each field of each part, whatever its name, by its sender and its place in the job."""
    fields = {}
    for sender, frames in heard.items():
        for frame in frames:
            for field, part in frame.ListFields():
                if field.name in TIMING:
                    continue
                # Rosters and keys grow as sites appear, and the opening shares a sum's number.
                size = [entry != 0 for entry in getattr(part, "fingerprints", [])]
                size += [key.agent for key in getattr(part, "keys", [])]
                size += [len(getattr(part, name, [])) for name in ("words", "point")]
                when = (getattr(part, "number", 0), *size)
                fields[sender, field.name, when] = dict(leaves(part))
    return fields


def differences(one, other):
    """The names of the fields that differ by more than rounding."""
    names = set()
    for key in one.keys() & other.keys():
        for name in one[key].keys() | other[key].keys():
            a, b = one[key].get(name, 0), other[key].get(name, 0)
            if a != (pytest.approx(b, rel=1e-9, abs=1e-9) if type(b) is float or b == 0 else b):
                names.add(key[1] + re.sub(r"\[\d+\]", "", name))
    return names


@pytest.mark.parametrize("loss", ["logistic", "poisson"])
def test_two_splits_of_the_same_rows_give_one_transcript_but_for_the_masked_fields(tmp_path, loss):
    matrix, labels = draw_rows(loss, 120, 3, seed=5)
    matrix = matrix * [1, 30, 0.01] + [2020, 0, 1]
    order = np.argsort(matrix[:, 1])
    # In the second, the middle site has only small values of one column.
    splits = [(matrix, labels, [40, 40, 40]), (matrix[order], labels[order], [50, 14, 56])]

    def transcripts(name, **keys):
        return [
            transcript(overhear(tmp_path / f"{name}-{k}", *split, loss, **keys))
            for k, split in enumerate(splits)
        ]

    one, other = transcripts("masked", **SECURE)
    parts = {key[1] for key in one}
    assert parts == {key[1] for key in other}
    assert parts >= {"hello", "roster", "keys", "call", "masked_tally", "finding", "opening"}
    assert differences(one, other) == set()
    assert "roster.schema.columns.least_mean" in differences(*transcripts("clear"))


def test_a_tiny_site_is_warned_and_sends_no_mean(tmp_path):
    matrix, labels = draw_rows("least_squares", 61, 3, seed=6)
    matrix += 100
    heard = overhear(tmp_path / "job", matrix, labels, [1, 30, 30], "least_squares")
    rosters = [frame for frame in heard["site-0"] if frame.HasField("roster")]
    assert rosters[-1].roster.schema.columns[0].least_mean > 90
    means = {
        mean
        for frame in rosters
        for column in frame.roster.schema.columns
        for mean in (column.least_mean, column.greatest_mean)
    }
    assert not means & set(matrix[0])
    warned = {
        site: "has only 1 row" in json.dumps(result["warnings"])
        for site, result in agent_results(tmp_path / "job/out").items()
    }
    assert (
        "warning: site-0 has only 1 row"
        in asysonata("check", tmp_path / "job/job.yaml", "--id", "site-0").stderr
    )
    assert warned == {"site-0": True, "site-1": False, "site-2": False}
