"""Seasons of any events in any order, through files, with options left off at random."""

import json
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from helpers.office import Office
from helpers.raw_districts import read, seating
from helpers.support import contents, rows
from helpers.sweeps import Sweep
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from plain import reserves as ref
from plain.placing import place
from plain.rules import schools_of

SWEEP = Sweep(100, short=16)
OPTIONS = ("--policy", "--column", "--method", "--consent", "--title", "--min-count", "--seed")


def seats_in(folder, prefix=""):
    table = {row["student"]: row for row in rows(folder / "assignment.csv")}
    schools = {student: row[f"{prefix}school"] or None for student, row in table.items()}
    return seating(schools, {s: row.get(f"{prefix}reserve", "open") for s, row in table.items()})


def marked(folder, column):
    return {row["student"] for row in rows(folder / "assignment.csv") if row.get(column)}


def season_machine(cli, root, seen):
    class Season(RuleBasedStateMachine):
        @initialize(
            seed=st.integers(0, 9999), method=st.sampled_from(["cycles", "consent", "none"])
        )
        def solve(self, seed, method):
            self.office, self.seed, self.number = Office(seed), seed, 1
            self.home = Path(tempfile.mkdtemp(dir=root))
            self.options = {"--method": method, "--seed": seed, "--min-count": 5}
            self.options |= {"--title": "Year 1", "--column": "capacity=Room for"}
            self.options |= {"--consent": "all"} if method == "consent" else {}
            if self.office.today.policy:
                self.options["--policy"] = self.home / "records.toml"
            self.tie_breaking = self.office.plan.tie_breaking
            more = ["--tie-breaking", self.tie_breaking, *["--fill"] * (seed % 2)]
            cli("solve", self.records(), *self.flags(), *more, "--out", self.home / "1")
            first = self.office.today.baseline(seed, self.tie_breaking)
            assert seats_in(self.home / "1", "baseline_") == first
            self.office.record(seats_in(self.home / "1"), marked(self.home / "1", "placed"))

        def records(self):
            folder = self.home / "records"
            shutil.rmtree(folder, ignore_errors=True)
            read(self.office.today, folder, "path")
            table = folder / "schools.csv"
            table.write_text(table.read_text().replace("capacity", "Room for"))
            return folder

        def flags(self, left_off=()):
            return [w for pair in self.options.items() if pair[0] not in left_off for w in pair]

        @rule(
            events=st.permutations(Office.EVENTS),
            count=st.integers(0, 6),
            left_off=st.sets(st.sampled_from(OPTIONS), min_size=2),
            fill=st.booleans(),
        )
        def update(self, events, count, left_off, fill):
            for event in events[count:]:
                event(self.office)
            records, news, before = self.records(), self.office.news, self.home / str(self.number)
            self.number += 1
            (declined := self.home / "no.csv").write_text("\n".join(["student", *news.declined]))
            won = ["student,school", *map(",".join, news.admit.items())]
            (admit := self.home / "won.csv").write_text("\n".join(won))
            words = [
                "update",
                records,
                "--previous",
                before / "assignment.csv",
                "--fill" if fill else "--no-fill",
            ]
            words += ["--declined", declined, "--admit", admit]
            words += [word for school in news.close for word in ("--close", school)]
            out, whole = self.home / str(self.number), self.home / "whole"
            cli(*words, *self.flags(left_off), "--out", out)
            cli(*words, *self.flags(), "--out", whole, "--force")
            assert contents(out) == contents(whole)
            district = self.office.next_round()
            self.compare(district, out, fill)
            assert "violation" not in cli("check", records, out / "assignment.csv").out
            self.office.record(seats_in(out), marked(out, "placed"))

        def compare(self, district, out, fill):
            baseline, seats = seats_in(out, "baseline_"), seats_in(out)
            assert baseline == district.baseline(self.seed, self.tie_breaking)
            given, now = schools_of(baseline), schools_of(seats)
            plain, placed = district.market(given), {s for s in seats if seats[s] and not given[s]}
            matched = seats | dict.fromkeys(placed)
            expected = place(district, given, matched, self.seed) if fill else {}
            assert {student: seats[student] for student in placed} == expected
            if self.options["--method"] != "consent":
                assert ref.is_stable(plain, matched)

            columns = ("student", "change", "previous_school", "school")
            changes = {tuple(r[c] or None for c in columns) for r in rows(out / "changes.csv")}
            assert changes == district.changes(now)
            causes = {student: change for student, change, *_ in changes}
            for student, listed in plain.lists.items():
                assert now[student] not in district.closed
                # Without a stated cause, the school is the earlier one or a better one.
                before, offer = district.before(student), district.offer(student)
                if before and before != offer:
                    assert (
                        causes[student] in ("closed", "grade", "appeal")
                        or student in district.appeals
                    )
                if offer:
                    assert listed.index(now[student]) <= listed.index(offer)
            won = {s for s, (school, _) in district.appeals.items() if now[s] == school}
            assert marked(out, "appeal") == won
            figures = json.loads((out / "summary.json").read_bytes())["round"]
            counts = Counter(causes.values())
            assert figures["lapsed"] == counts["closed"] + counts["grade"]
            assert figures["admitted"] == counts["appeal"]
            parts = ("kept", "moved_up", "newly_seated", "admitted", "came_and_seated")
            seated = sum(figures[key] for key in (*parts, "lapsed_and_seated"))
            assert seated == sum(map(bool, now.values()))
            seen.update(counts.keys())
            seen["an appeal lasts"] += bool(won - self.office.news.admit.keys())
            seen["a closure lasts"] += bool(district.closed - set(self.office.news.close))
            seen["extra on appeal"] += any(seats[student][1] == "extra" for student in won)

            seen["twins"] += any(map(district.twins, seats))

    return Season


def test_no_offer_is_lost_without_a_cause_and_no_option_is_forgotten(cli, tmp_path):
    seen = Counter()
    limits = settings(max_examples=len(SWEEP), stateful_step_count=5, phases=[Phase.generate])
    run_state_machine_as_test(season_machine(cli, tmp_path, seen), settings=limits)
    wanted = ("moved", "came", "left", "closed", "grade", "appeal", "twins")
    wanted += ("an appeal lasts", "a closure lasts", "extra on appeal")
    assert min(seen[each] for each in wanted) >= SWEEP.share(5), seen
