"""`swerve deploy` to a lab's routers, through ssh and sshd."""

import json
import shutil
import sys
import unittest

from rig import BASE, FIRST_PORT, SWERVE, Rig, run, wait_until

NAMES = ("S", "D", "A")


def mark(router):
    return router["failover"]["poll-interval"]


class Deploy(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.rig = Rig("S D 1\nS A 1\nA D 5\n", cls.addClassCleanup)
        cls.folder = cls.rig.folder
        (cls.folder / "ssh_config").write_text(
            f"IdentityFile {cls.folder}/user\nUserKnownHostsFile {cls.folder}/known_hosts\n"
            "GlobalKnownHostsFile /dev/null\nStrictHostKeyChecking no\nKexAlgorithms curve25519-sha256\n")
        (cls.folder / "hosts").write_text(
            "".join(f"{name} root@127.0.0.1 {FIRST_PORT + index}\n" for index, name in enumerate(NAMES)))
        cls.command = (cls.folder / "netconf").read_text()

    def setUp(self):
        """The plan is the lab's own documents, each with a poll interval that is 1 longer."""
        self.trust(len(NAMES))
        self.before = self.state()
        (self.folder / "netconf").write_text(self.command)
        for index, name in enumerate(NAMES):
            shutil.copy(self.rig.startup_file(index), self.rig.plan / "routers" / f"{name}.json")
            self.change(name, lambda router: router["failover"].update({"poll-interval": mark(router) + 1}))

    def trust(self, count):
        (self.folder / "known_hosts").write_text(
            "".join(f"[127.0.0.1]:{FIRST_PORT + index} {self.rig.host_key}" for index in range(count)))

    def change(self, name, edit):
        path = self.rig.plan / "routers" / f"{name}.json"
        document = json.loads(path.read_text())
        edit(document["swerve-router:router"])
        path.write_text(json.dumps(document))

    def state(self):
        """Each router's mark, running and saved."""
        return [
            tuple(mark(json.loads(text)["swerve-router:router"])
                  for text in (self.rig.running_text(index), self.rig.startup_file(index).read_text()))
            for index in range(len(NAMES))]

    def deploy(self, status, *options):
        result = run(SWERVE, "deploy", self.rig.plan, "--hosts", self.folder / "hosts", "--ssh-config",
                     self.folder / "ssh_config", "--json", *options, status=status)
        return [router["outcome"] for router in json.loads(result.stdout)["routers"]], result.stderr

    def test_a_plan_is_checked_or_committed_and_saved_everywhere(self):
        self.assertEqual(self.deploy(0, "--check")[0], ["valid"] * 3)
        self.assertEqual(self.state(), self.before)
        self.assertEqual(self.deploy(0)[0], ["deployed"] * 3)
        self.assertEqual(self.state(), [(old + 1, old + 1) for old, _ in self.before])

    def test_an_unknown_host_key_stops_it_whatever_ssh_is_configured_to_do(self):
        self.trust(2)
        outcomes, errors = self.deploy(3)
        self.assertIn("'A': connect: Host key verification failed", errors)
        self.assertEqual((outcomes, self.state()), (["untouched"] * 3, self.before))

    def test_a_document_that_one_router_finds_invalid_changes_none(self):
        self.change("D", lambda router: router.update(routes={"file": "/nonexistent"}))
        outcomes, errors = self.deploy(3)
        self.assertIn("'D': validate: ", errors)
        self.assertEqual((outcomes, self.state()), (["untouched"] * 3, self.before))

    def test_a_commit_that_fails_on_one_router_is_rolled_back_on_the_rest(self):
        run("ip", "-n", self.rig.routers[1]["netns"], "link", "add", "bridge", "type", "bridge")
        path = self.rig.plan / "routers" / "D.json"
        document = json.loads(path.read_text())
        document["ietf-interfaces:interfaces"]["interface"].append(
            {"name": "bridge", "type": "iana-if-type:ethernetCsmacd", "swerve-router:port": {}})
        path.write_text(json.dumps(document))
        outcomes, errors = self.deploy(3)
        self.assertIn("'D': commit: interface bridge", errors)
        self.assertEqual((outcomes, self.state()), (["rolled-back", "untouched", "rolled-back"], self.before))

    def test_a_router_that_is_cut_off_after_its_commit_rolls_back_by_itself(self):
        (self.folder / "cut.py").write_text(
            "import os\n"
            "while (data := os.read(0, 1 << 20)) and b'discard-changes' not in data:\n"
            "    os.write(1, data)\n")
        cut = f'[ "${{SSH_CONNECTION##* }}" = {FIRST_PORT} ] && set -- {sys.executable} {self.folder}/cut.py\n'
        (self.folder / "netconf").write_text(self.command.replace("exec ", cut + '"${@:-cat}" | '))
        outcomes, errors = self.deploy(3)
        self.assertEqual(outcomes, ["will-roll-back", "rolled-back", "rolled-back"], errors)
        wait_until(lambda: self.state() == self.before)

    def test_a_router_that_cannot_save_has_all_restored(self):
        blocker = self.rig.startup_file(2).with_suffix(".json.new")
        blocker.mkdir()
        self.addCleanup(blocker.rmdir)
        outcomes, errors = self.deploy(3)
        self.assertIn("'A': copy-config: cannot write", errors)
        self.assertEqual((outcomes, self.state()), (["rolled-back"] * 3, self.before))

    def running(self, index):
        return json.loads(self.rig.running_text(index)).get("swerve-router:router")

    def test_only_the_chosen_routers_are_contacted(self):
        self.trust(2)
        self.assertEqual(self.deploy(0, "--only", "D")[0], ["skipped", "deployed", "skipped"])
        self.assertEqual([new - old for (new, _), (old, _) in zip(self.state(), self.before)], [0, 1, 0])
        self.assertEqual(self.deploy(0, "--skip", "A,D")[0], ["deployed", "skipped", "skipped"])
        self.assertEqual([new - old for (new, _), (old, _) in zip(self.state(), self.before)], [1, 1, 0])

    def test_a_router_that_lacks_swerve_is_skipped(self):
        path = self.rig.plan / "topology.json"
        self.addCleanup(path.write_text, path.read_text())
        path.write_text(path.read_text().replace('"name": "A"', '"name": "A", "no-swerve": true'))
        self.trust(2)
        self.assertEqual(self.deploy(0, "--check")[0], ["valid", "valid", "skipped"])
        for options, message in ((["--only", "A"], "for 'A' without Swerve"),
                                 (["--skip", "S,D"], "every router is skipped"),
                                 (["--skip", "Q"], "--skip: there is no router named 'Q'")):
            result = run(SWERVE, "deploy", self.rig.plan, "--hosts", self.folder / "hosts", *options, status=2)
            self.assertIn(message, result.stderr)

    def test_settings_that_the_plan_does_not_state_are_kept(self):
        self.change("S", lambda router: router.update(routes={"withdrawal-hold": 1234}))
        self.deploy(0, "--only", "S")
        self.change("S", lambda router: router.pop("routes"))
        self.deploy(0, "--only", "S")
        self.assertEqual(self.running(0)["routes"]["withdrawal-hold"], 1234)
        self.deploy(0, "--only", "S", "--reset-settings")
        self.assertNotIn("routes", self.running(0))

    def states(self, index):
        return {row["state"] for row in self.rig.ask("status", index)["adjacencies"]}

    def test_one_at_a_time_stops_at_a_router_that_is_not_healthy(self):
        wait_until(lambda: self.states(0) == self.states(1) == {"up"})
        # Nothing answers ARP at this address.
        self.change("D", lambda router: router["adjacency"][0].update(address=["10.99.0.1"]))
        outcomes, errors = self.deploy(3, "--one-at-a-time", "--timeout", "4")
        self.assertIn("stopped at 'D': health: the adjacency to 'S' on eth1 is", errors)
        self.assertEqual(outcomes, ["deployed", "rolled-back", "untouched"])
        self.assertEqual(self.state(), [(self.before[0][0] + 1,) * 2] + self.before[1:])

    def test_a_first_attach_goes_one_router_at_a_time(self):
        with self.rig.connect(2) as session:
            session.copy_config(target="running", source=f'<source xmlns="{BASE}"><config/></source>')
        self.assertIsNone(self.running(2))

        # With all at once, this router's failure to save would have the others restored.
        blocker = self.rig.startup_file(2).with_suffix(".json.new")
        blocker.mkdir()
        outcomes = self.deploy(3)[0]
        blocker.rmdir()
        self.assertEqual((outcomes, self.running(2)), (["deployed", "deployed", "rolled-back"], None))
        self.assertEqual(self.deploy(0, "--only", "A")[0], ["skipped", "skipped", "deployed"])
        self.assertEqual(self.states(2), {"up"})
