"""The report, clicked through in a browser, against `swerve trace` and `swerve verify`."""

import json
import os
import random
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from browser import Browser

SWERVE = os.environ["SWERVE_PROGRAM"]
EXAMPLES = Path(__file__).parents[3] / "examples"


def swerve(*words):
    result = subprocess.run([SWERVE, *words], capture_output=True, text=True, check=False)
    assert result.returncode <= 1, result.stderr
    return json.loads(result.stdout) if "--json" in words else None


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.page = Browser(cls.addClassCleanup)

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.plan = self.folder / "plan"

    def open(self, links, *options):
        (self.folder / "net").write_text(links)
        swerve("plan", self.folder / "net", "-o", self.plan, *options)
        swerve("report", self.plan, "-o", self.folder / "report.html")
        self.page.open(self.folder / "report.html")

    def pick(self, source, destination):
        for selector in ("[data-mode=from]", f"#router{source}", f"#router{destination}"):
            self.page.click(selector)

    def shown(self):
        return self.page.texts("#outcome b")[0], self.page.texts("#hops b")

    def rows(self, table):
        return self.page.evaluate(f"[...document.querySelectorAll('#{table} tbody tr')]"
                                  ".map(row => [...row.cells].slice(0, -1).map(cell => cell.textContent))")

    def test_failures_are_clicked_and_their_repairs_shown(self):
        self.open("S D 1\nS A 1\nA B 1\nB D 5\n")
        self.pick(0, 1)
        self.assertEqual(self.shown(), ("Delivered on the primary path", ["S", "D"]))
        self.page.click("#link0")
        self.assertEqual(self.shown(), ("Delivered by 1 repair", ["S", "A", "B", "D"]))
        self.assertEqual(self.page.texts("#hops li:first-child .stack span"), ["16004B", "15001B → D"])
        self.assertEqual(len(self.page.texts("#routes path.repair")), 3)
        self.page.click("#router3")
        self.assertEqual(self.shown()[0], "Cut off")
        self.page.click("#failed button:last-child")
        self.page.click("#swap")
        self.assertEqual(self.shown(), ("Delivered on the primary path", ["D", "S"]))

    def test_tunnels_are_shown_with_their_ends(self):
        self.open("S D 1\nS A 1\nA B 1\nB D 5\n", "--encapsulation", "ip")
        self.pick(0, 1)
        self.page.click("#link0")
        self.assertEqual(self.shown(), ("Delivered by 1 repair", ["S", "A", "B", "D"]))
        self.assertEqual(self.page.texts("#hops li:first-child .stack span"), ["10.0.3.1B", "10.128.0.7B → D"])
        self.assertIn("up to 2 tunnels", self.page.texts("#outcome")[0])
        self.assertIn("repairs in plain IP", self.page.texts("#facts")[0])

    def test_repairs_that_overload_a_link_are_listed(self):
        self.open("S D 1 10G\nS A 1 10G\nA D 1 2G\n")
        self.assertTrue(self.page.evaluate("document.getElementById('overloads-card').hidden"))
        (self.folder / "demands.csv").write_text("source,target,rate\nS,D,3G\n")
        swerve("report", self.plan, "--demands", self.folder / "demands.csv", "-o", self.folder / "loads.html")
        self.page.open(self.folder / "loads.html")
        self.assertEqual([row[1:] for row in self.rows("overloads")], [["Link", "A → D", "150.0%", "1"]])

    def test_policies_and_virtual_routers_are_replayed(self):
        self.open("A B 1\nB C 1\nC D 1\nD A 1\npolicy A B service C\n")
        self.pick(0, 1)
        self.assertIn("C", self.shown()[1])
        self.open("S D 1\nS A 1\nA B 1\nB D 5\nvirtual-router V A\nvirtual-router W B\n"
                  "virtual-link S V 2\nvirtual-link V W 2\nvirtual-link W D 6\n", "--scheme", "lfa")
        self.pick(0, 1)
        self.page.click("#link0")
        self.assertEqual(self.shown(), ("Delivered by 1 repair", ["S", "A", "B", "D"]))

    def test_names_stay_text_and_nothing_is_fetched(self):
        names = ["</script>", "../x", "Zürich", "<img src=x onerror=alert(1)>", "<!--'&amp;"]
        ring = zip(names, names[1:4] + names[:1])
        self.open("".join(f'"{a}" "{b}" 1\n' for a, b in ring) + f'"{names[0]}" "{names[4]}" 1\n')
        self.assertCountEqual(self.page.texts("#from option"), names)
        self.pick(0, 1)
        self.page.click("#link0")
        self.assertEqual(self.shown()[1], [names[0], names[3], names[2], names[1]])
        self.assertEqual(self.page.texts("#failed button"), ["</script> – ../x ×"])
        self.assertLessEqual(set(names[:3]), set(self.page.texts("#names text")))
        self.assertEqual(self.rows("cuts"),
                         [[f"{names[0]} – {names[4]}", "Bridge", "8"], [names[0], "Cut router", "6"]])
        self.assertEqual(len(self.page.texts("script, img")), 2)
        self.assertEqual(len(self.page.happened("Network.requestWillBeSent")), 1)
        self.assertEqual({path.parent for path in self.folder.rglob("*.json")}, {self.plan, self.plan / "routers"})

    def test_weak_spots_are_listed_and_can_be_shown(self):
        # In a square, LFA protects the way to the opposite corner, and not that to a neighbour.
        self.open("A B 1\nB C 1\nC D 1\nD A 1\nD T 1\n", "--scheme", "lfa")
        self.assertEqual(self.page.evaluate("[0, 1, 4].map(i => byId('link' + i).getAttribute('class'))"),
                         ["link partly", "link partly", "link cut"])
        self.assertIn(["A", "B", "B", "There is another path, but this scheme cannot use it"], self.rows("unprotected"))
        verified = swerve("verify", self.plan, "--routers", "--json")
        self.assertEqual(sum(int(row[2]) for row in self.rows("losses")), verified["dropped"] + verified["looped"])
        self.page.click("#losses button")
        self.assertRegex(self.shown()[0], "^Dropped at")
        self.page.click("#cuts button")
        self.assertEqual(self.shown()[0], "Cut off")

    def compare_with_tracer(self, draw, count):
        """Each failure is on the path that those before it have left. Returns whether all was recorded."""
        script = """(async () => {
            Object.assign(choice, {from: %d %% data.routers.length, to: %d %% data.routers.length, failures: []});
            const states = await loadRecording(choice.to);
            const ways = () => replay(states, choice.from, damageOf(choice.failures));
            for (const [place, isRouter] of %s) {
                const hops = ways()[0].hops, next = hops[place %% hops.length]?.adjacency;
                if (next)
                    choice.failures.push(isRouter ? nodeFailure(next.to) : {kind: 'link', index: next.links[0]});
            }
            const spell = hop => [nodes[hop.router].name, hop.labels];
            return [traceCommand(), ways().map(way => [way.outcome, way.hops.map(spell)])];
        })()"""
        failures = json.dumps([[draw.randrange(99), draw.random() < 0.25] for _ in range(count)])
        command, ways = self.page.evaluate(script % (draw.randrange(9999), draw.randrange(9999), failures))
        if any(outcome == "unrecorded" for outcome, _ in ways):
            return False
        traced = swerve("trace", "--json", *shlex.split(command)[2:])
        hops = [[hop["router"], hop.get("labels", [])] for hop in traced["hops"]]
        self.assertIn([traced["outcome"], hops], ways, command)
        return True

    def test_it_shows_what_the_tracer_does_under_every_scheme(self):
        draw = random.Random(1)
        campus, abilene = ((EXAMPLES / f"{name}.links").read_text() for name in ("campus", "abilene"))
        for scheme in ("lfa", "ti-lfa", "ti-mfa", "backup-paths", "arborescences"):
            self.open(campus if "lfa" in scheme else abilene, "--scheme", scheme, "--time", "1")
            self.assertTrue(all([self.compare_with_tracer(draw, count) for count in (1, 2) * 5]), scheme)
            self.assertTrue(any([self.compare_with_tracer(draw, 3) for _ in range(5)]), scheme)

    def test_300_routers_can_be_explored(self):
        swerve("generate", "random", "300", "4", "-o", self.folder / "big.links")
        self.open((self.folder / "big.links").read_text())
        self.pick(7, 200)
        self.page.click("#router" + str(self.page.evaluate("networkMap.scene.trace.hops[1].router")))
        self.assertEqual(self.shown()[0], "Delivered by 1 repair")
        self.assertTrue(self.compare_with_tracer(random.Random(2), 1))
        width = "byId('link0').getBoundingClientRect().width"
        before = self.page.evaluate(width)
        self.page.click("#zoom-in")
        self.assertGreater(self.page.evaluate(width), 1.3 * before)
