"""Sentences built here, with their own checksum."""

import math
import tracemalloc
from functools import reduce
from itertools import pairwise
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.decode.nmea.decoder import NmeaDecoder, looks_like_nmea

NOON = 43_200
NEW_YEAR_2017 = 1930 * 604_800  # 00:00:00 GPS on that Sunday, when week 1930 began
JUNE_2024 = 2317 * 604_800  # Sunday the 2nd
PLACE = "2930.0000,N,10615.0000,E"


def line(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def clock(time):
    if isinstance(time, str):
        return time
    minutes, centiseconds = divmod(round(time * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02}{minutes % 60:02}{centiseconds / 100:05.2f}"


def gga(time, quality=4, place=PLACE):
    return line(f"GNGGA,{clock(time)},{place},{quality},12,0.8,250.5,M,-30.1,M,1.0,0001")


def rmc(time, date="020624", knots="0.0", course="", mode="R", status="A"):
    return line(f"GNRMC,{clock(time)},{status},{PLACE},{knots},{course},{date},,,{mode}")


def zda(time, date="02,06,2024"):
    return line(f"GPZDA,{clock(time)},{date},,")


def vtg(course, kmh):
    return line(f"GPVTG,{course},T,,M,,N,{kmh},K,D")


def hdt(heading):
    return line(f"GPHDT,{heading},T")


def gst(time, north=0.01, east=0.02):
    return line(f"GPGST,{clock(time)},1.0,0.5,0.4,10,{north},{east},0.9")


def pashr(time, heading):
    return line(f"PASHR,{clock(time)},{heading},T,+0.1,-0.2,0.0,0.1,0.1,0.1,2,1")


def drive(count):
    """Sentences by epoch: position and speed at 10 Hz, the rest at 1 Hz."""
    epochs = []
    for n in range(count):
        time = NOON + n / 10
        slow = [hdt(n), zda(time), gst(time, east=(n + 20) / 1000)] if n % 10 == 3 else []
        epochs.append([gga(time, place=f"2930.{n:04},N,10615.0000,E"), vtg(n, 36 + n), *slow])
    return epochs


def joined(epochs):
    return b"".join(sentence for epoch in epochs for sentence in epoch)


def run(*pieces, leap_seconds=None):
    decoder = NmeaDecoder(leap_seconds)
    return [fix for piece in pieces for fix in decoder.feed(piece)] + decoder.flush(), decoder.dropped


def decode(*pieces, **options):
    return run(*pieces, **options)[0]


def times(*pieces, since=0, **options):
    return [round(fix.time - since, 3) for fix in decode(*pieces, **options)]


def degrees(fixes):
    return [None if math.isnan(fix.heading) else round(math.degrees(fix.heading), 6) for fix in fixes]


def test_an_epoch_is_joined_into_one_fix():
    (fix,), dropped = run(gga(NOON), rmc(NOON, knots=20, course=60), hdt(90), gst(NOON, 0.03, 0.02))
    assert fix.time == JUNE_2024 + NOON + 18
    assert [math.degrees(angle) for angle in fix[1:4]] == approx([29.5, 106.25, 90])
    assert (fix.speed, fix.lateral_speed) == approx((8.9104, 5.1444), abs=1e-4)  # moving to its left
    assert (fix.altitude, fix.locked, fix.rtk, fix.accuracy, dropped) == (250.5, 1, 1, 0.03, 0)
    assert all(map(math.isnan, (fix.x, fix.y, fix.yaw, fix.accel, fix.lateral_accel, fix.yaw_rate)))


def test_leap_seconds_are_those_of_the_date_unless_given():
    sunday = 1780 * 604_800
    assert times(rmc(0, "160214"), since=sunday) == [16]
    assert times(rmc(0, "160214"), since=sunday, leap_seconds=0) == [0]
    assert times(gga(5), leap_seconds=19) == [24]


def test_midnight_needs_no_new_date():
    assert times(rmc(86399.9, "010624"), gga(0), gga(0.1), since=JUNE_2024) == [17.9, 18, 18.1]


def test_a_first_date_after_midnight_serves_the_epochs_before_it():
    assert times(gga(86399.9), gga(0), zda(0), since=JUNE_2024) == [17.9, 18]


@pytest.mark.parametrize("leap_seconds", [None, 17])
def test_time_runs_evenly_through_a_leap_second(leap_seconds):
    stream = rmc("235959.5", "311216"), gga("235960.0"), gga("235960.5"), gga(0), rmc(0.5, "010117")
    assert times(*stream, since=NEW_YEAR_2017, leap_seconds=leap_seconds) == [16.5, 17, 17.5, 18, 18.5]


def test_a_leap_second_counts_though_it_was_missed_or_is_not_in_the_table():
    assert times(rmc(86399, "311216"), gga(0), since=NEW_YEAR_2017) == [16, 18]
    stream = rmc(86399, "300624"), gga("235960"), rmc(0, "010724")
    assert times(*stream, since=JUNE_2024 + 29 * 86400) == [17, 18, 19]


def test_one_wrong_date_moves_nothing_but_two_do():
    stream = [rmc(n, "030624" if n in (3, 5, 6) else "020624") for n in range(7)]
    assert times(*stream, since=JUNE_2024 + 18) == [0, 1, 2, 3, 4, 5, 86406]


def test_a_date_from_before_the_fix_is_not_trusted():
    stream = rmc(0, "010120", status="V"), zda(0, "06,01,1980"), gga(1)
    assert times(*stream) == [19]


def test_a_recording_may_go_on_another_day_at_an_earlier_hour():
    stream = rmc(NOON), rmc(NOON + 1), rmc(3600, "040624"), rmc(3601, "040624")
    assert times(*stream, since=JUNE_2024 + 18) == [NOON, NOON + 1, 176_400, 176_401]


def test_without_a_date_fixes_are_held_and_then_count_on_past_midnight():
    decoder = NmeaDecoder()
    batches = [decoder.feed(gga(86398 + n / 2)) for n in range(8)]
    assert [len(batch) for batch in batches] == [0, 0, 0, 0, 0, 6, 1, 1]
    assert [fix.time for batch in batches for fix in batch] == [86416 + n / 2 for n in range(8)]


def test_nothing_is_trusted_after_a_flush():
    decoder = NmeaDecoder()
    decoder.feed(rmc(0) + gst(0) + gga(1)[:30])
    assert len(decoder.flush()) == 1
    (fix,) = decoder.feed(gga(1)[30:] + gga(2)) + decoder.flush()
    assert fix.time == 20 and math.isnan(fix.accuracy)
    assert decoder.dropped == len(gga(1)) - 2


def test_duplicated_and_overtaken_epochs_give_the_same_fixes():
    epochs = drive(40)
    order = [*range(20), 19, 21, 20, 22, 24, 23, 13, *range(25, 40)]
    assert repr(sorted(decode(joined(epochs[n] for n in order)))) == repr(decode(joined(epochs)))


def test_a_late_sentence_from_before_midnight_keeps_its_day():
    stream = rmc(86399.8, "010624"), rmc(0), rmc(86399.9, "010624"), gga(0.1)
    assert sorted(times(*stream, since=JUNE_2024)) == [17.8, 17.9, 18, 18.1]


def test_an_epoch_is_given_on_its_last_sentence_with_the_slow_ones_in_it():
    decoder = NmeaDecoder()
    for n, epoch in enumerate(drive(90)):
        if 50 <= n < 57:  # an outage must not undo what was learnt
            continue
        *early, last = [decoder.feed(sentence.rstrip()) for sentence in epoch]
        if n > 10 and n not in (57, 58):
            (fix,) = last
            assert not any(early)
            assert fix.time == approx(JUNE_2024 + NOON + 18 + n / 10, abs=1e-6)
            assert degrees(last) == [n if n % 10 == 3 else None]
            assert fix.speed == approx((36 + n) / 3.6)
            assert n % 10 != 3 or fix.accuracy == (n + 20) / 1000


def test_a_sentence_that_stops_is_not_awaited_for_ever():
    decoder = NmeaDecoder()
    decoder.feed(b"".join(rmc(n / 10) + hdt(1) * (n < 15) for n in range(25)))
    assert [fix.time for fix in decoder.feed(rmc(2.5))] == [JUNE_2024 + 20.5]


@pytest.mark.parametrize(
    "sentence",
    [
        line("GPGGA,,,,,,0,,,,M,,M,,"),
        gga(0, 0),
        gga(0, 0) + rmc(0),
        gga(0, 1, ",,,"),
        gga(0, 1, "0000.0000,N,00000.0000,E"),
        rmc(0, status="V"),
        rmc(0, mode="N"),
        line("PASHR,POS,0,03,183530.00,2037.76012,N,08704.07373,W"),
        line("PASHR"),
        line("PUBX"),
        line("PGRMC,A,218.8,100"),
        line("GPXYZ,1"),
    ],
)
def test_no_fix_is_neither_a_sample_nor_damage(sentence):
    assert run(sentence) == ([], 0)


@pytest.mark.parametrize(
    ("sentence", "locked", "rtk"),
    [(gga(0, quality), quality not in (6, 7, 8), quality == 4) for quality in range(1, 10)]
    + [(rmc(0, mode=mode), mode not in "EMS", mode == "R") for mode in "ADFRPEMS"]
    + [(gga(0, 5) + rmc(0), 1, 0), (gga(0, 1) + rmc(0, status="V"), 0, 0)],
)
def test_quality(sentence, locked, rtk):
    assert [(fix.locked, fix.rtk) for fix in decode(sentence)] == [(locked, rtk)]


def test_accuracy_expires_and_needs_both_sigmas():
    fixes = decode(gga(0), gga(0.5), gst(0.5), gga(2), gga(3), gga(3.1))
    assert [fix.accuracy for fix in fixes] == approx([math.nan, 0.02, 0.02, 0.02, math.nan], nan_ok=True)
    for sigmas in ((0.01, ""), ("", 0.01), (0, 0)):
        assert math.isnan(decode(gga(0), gst(0), gga(1), gst(1, *sigmas))[1].accuracy)


def test_pashr_is_interpolated_through_north_but_never_held():
    stream = pashr(0.08, 359), gga(0.1), pashr(0.12, 3), pashr(0.16, 7), gga(0.2), gga(0.3), pashr(0.3, 9)
    assert degrees(decode(*stream)) == [1, None, 9]


@pytest.mark.parametrize(("mode", "heading"), [("A", 12.5), ("E", None), ("S", None), ("V", None)])
def test_ths_counts_only_when_measured(mode, heading):
    assert degrees(decode(gga(0), hdt(12.5), line(f"GNTHS,12.5,{mode}"))) == [heading]


def test_the_course_stands_in_only_when_moving_and_without_a_heading_sentence():
    slow, fast = rmc(0, knots=0.5, course=10), rmc(0.1, knots=10, course=20)
    assert degrees(decode(slow, fast)) == [None, 20]
    assert degrees(decode(slow, hdt(""), fast)) == [None, None]
    assert degrees(decode(fast, gga(0.2), gga(0.3), hdt(25))) == [None, None, 25]


def test_reversing_stays_negative_between_headings():
    fixes = decode(gga(0), vtg(180, 18), hdt(0), gga(0.1), vtg(180, 18))
    assert [fix.speed for fix in fixes] == approx([-5, -5])
    assert math.isnan(fixes[1].lateral_speed)


@pytest.mark.parametrize("lost", [gga(0.1)[:40], gga(0.1)[20:], gga(0.1, "x"), gga("", 0)])
def test_a_heading_whose_position_was_lost_is_not_given_to_another(lost):
    assert degrees(decode(gga(0), lost, hdt(5), gga(0.2), hdt(6))) == [None, 6]


@pytest.mark.parametrize("between", [b"", b"\n", b"\r", b"\xb5b\x01$\x00*7F" + bytes(range(256))])
def test_anything_may_stand_between_sentences(between):
    (fix,) = decode(between.join([b"", gga(0).rstrip(), hdt(5).rstrip(), b""]))
    assert degrees([fix]) == [5]


def test_a_long_sentence_is_read_but_an_endless_one_is_not_kept():
    assert len(decode(gga(0, place=f"2930.{'1' * 60},N,10615.{'1' * 60},E"))) == 1
    decoder = NmeaDecoder()
    decoder.feed(b"$GPGGA,")
    tracemalloc.start()
    for _ in range(200):
        decoder.feed(b"1" * 10_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000
    assert len(decoder.feed(gga(0)) + decoder.flush()) == 1
    assert decoder.dropped == 2_000_007


@pytest.mark.parametrize(
    "sentence",
    [
        *(gga(time) for time in ("", "240000", "126000", "120060", "235960", "1200", "nan")),
        *(gga(1, quality) for quality in ("x", 44, -1)),
        *(
            gga(1, place=f"{north},10615.0,E")
            for north in ("9100.0,N", "2960.0,N", "2930.0,", "930.0,N", ",")
        ),
        *(rmc(1, date) for date in ("310224", "0206", "02-624")),
        *(rmc(1, knots=knots) for knots in ("nan", "inf", "-1", "1e2", "1_0", "9999")),
        gga(1, place="2930.0,N,18100.0,E"),
        line("GPGGA,120000"),
        gga(1)[:-5] + b"\r\n",
        hdt(361),
        gst(0, -1),
        zda(0, "01,01,99999999999999999999"),
    ],
)
def test_nonsense_is_counted_and_changes_nothing(sentence):
    fixes, dropped = run(rmc(0), sentence)
    assert repr(fixes) == repr(decode(rmc(0)))
    assert dropped == len(sentence) - 2


def test_recognition():
    assert looks_like_nmea(b"# a comment\n\xff\x00" + gga(0))
    assert not looks_like_nmea(b"")
    assert not looks_like_nmea(b"time [s],sv.x [m]\n0,1\n")
    assert not looks_like_nmea(gga(0).replace(b"2930", b"2931"))
    assert not looks_like_nmea(bytes(65_536) + gga(0))


STREAM = joined(drive(30))
OFFSETS = st.integers(0, len(STREAM) - 1)


@given(st.lists(OFFSETS), OFFSETS, st.binary())
def test_any_split_gives_the_same(cuts, at, noise):
    data = STREAM[:at] + noise + STREAM[at:]
    edges = [0, *sorted(cuts), len(data)]
    assert repr(run(*(data[a:b] for a, b in pairwise(edges)))) == repr(run(data))


@given(st.data())
def test_damage_costs_only_the_sentences_it_hits(data):
    epochs = drive(30)
    truth = {fix.time: fix for fix in decode(joined(epochs))}
    hits = data.draw(st.dictionaries(st.integers(4, 29), st.integers(0, 1), min_size=1))
    damaged = 0
    for n, index in hits.items():
        whole = epochs[n][index].rstrip()
        at = data.draw(st.integers(1, len(whole) - 3))
        flipped = whole[:at] + bytes([whole[at] ^ data.draw(st.sampled_from([1, 2, 4, 8, 128]))])
        rest = data.draw(st.sampled_from([whole[:at], whole[at:], flipped + whole[at + 1 :]]))
        epochs[n][index] = rest + b"\r\n"
        damaged += len(rest)
    fixes, dropped = run(joined(epochs))
    assert dropped == damaged
    assert [fix.time for fix in fixes] == [time for n, time in enumerate(truth) if hits.get(n) != 0]
    assert all(fix[1:3] == truth[fix.time][1:3] for fix in fixes)


FIELDS = st.sampled_from(["", "nan", "-1", "0", "4", "A", "T", "235960", "000000", "9" * 400, ".", "1,2"])
KINDS = [gga(1), rmc(2, knots=9, course=9), vtg(1, 2), hdt(3), gst(1), zda(3), pashr(1, 4)]


@given(st.lists(st.tuples(st.sampled_from(KINDS), st.integers(1, 14), FIELDS), min_size=5, max_size=30))
def test_any_fields_under_a_good_checksum_give_only_the_position_sent(changes):
    stream = []
    for sentence, index, text in changes:
        fields = sentence[1:-5].decode().split(",")
        fields[index : index + 1] = [text]
        stream.append(line(",".join(fields)))
    for fix in decode(*stream):
        assert (math.degrees(fix.latitude), math.degrees(fix.longitude)) == approx((29.5, 106.25))
        assert math.isfinite(fix.time) and fix.locked in (0, 1)
        assert not any(map(math.isinf, fix))
