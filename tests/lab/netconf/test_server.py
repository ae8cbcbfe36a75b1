"""ncclient against `swerve netconf`, through sshd; then clients that misbehave."""

import os
import pathlib
import subprocess
import tempfile
import unittest

from lxml import etree
from ncclient.operations import RPCError
from ncclient.xml_ import to_ele

from rig import BASE, SWERVE, Rig, run, wait_until

ROUTER = "urn:swerve:router"
STATE = "urn:swerve:state"
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
NAMESPACES = {
    "r": ROUTER, "s": STATE, "m": MONITORING, "nc": BASE,
    "if": "urn:ietf:params:xml:ns:yang:ietf-interfaces",
    "y": "urn:ietf:params:xml:ns:yang:ietf-yang-library",
}
rig = None


def setUpModule():
    global rig
    rig = Rig("S D 1\nS A 1\nA D 5\n", unittest.addModuleCleanup)


def config(inner):
    return f'<config xmlns="{BASE}" xmlns:nc="{BASE}"><router xmlns="{ROUTER}">{inner}</router></config>'


def named(name):
    return config(f"<name>{name}</name>")


def texts(element, path):
    return [node.text for node in element.xpath(path, namespaces=NAMESPACES)]


def name_in(session, store):
    return texts(session.get_config(store).data_ele, "r:router/r:name")


def running_name():
    return rig.ask("status")["name"]


class WithSessions(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.one, cls.two = rig.connect(), rig.connect()
        cls.addClassCleanup(cls.one.close_session)
        cls.addClassCleanup(cls.two.close_session)

    def tearDown(self):
        self.one.discard_changes()
        self.one.copy_config("startup", "running")

    def refused(self, tag, operation, *arguments, **options):
        with self.assertRaises(RPCError) as caught:
            operation(*arguments, **options)
        self.assertEqual(caught.exception.tag, tag, caught.exception.message)
        return caught.exception


class Capabilities(WithSessions):
    def test_each_one_that_is_advertised_has_a_test_here(self):
        prefix = "urn:ietf:params:netconf:capability:"
        names = {uri[len(prefix):].split(":")[0] for uri in self.one.server_capabilities if prefix in uri}
        self.assertEqual(len(names), 10)
        for name in names:
            self.assertTrue(any(test.startswith(f"test_{name.replace('-', '_')}") for test in dir(self)), name)

    def test_writable_running_takes_every_operation(self):
        def hold_time():
            return texts(self.one.get_config("running").data_ele, "//r:hold-time")

        def edit(operation, value=""):
            leaf = f'<hold-time nc:operation="{operation}">{value}</hold-time>'
            return self.one.edit_config(config(f"<failover>{leaf}</failover>"), target="running")

        edit("merge", 7)
        self.refused("data-exists", edit, "create", 8)
        edit("replace", 9)
        self.assertEqual(hold_time(), ["9"])
        self.one.edit_config(
            config('<failover nc:operation="delete"/>'), target="running", default_operation="none")
        self.refused("data-missing", edit, "delete")
        edit("remove")
        self.assertEqual(hold_time(), [])
        edit("create", 11)
        self.assertEqual(hold_time(), ["11"])

    def test_candidate_is_apart_until_it_is_committed(self):
        self.one.edit_config(named("first"), target="candidate")
        self.assertEqual((name_in(self.two, "candidate"), running_name()), (["first"], "S"))
        self.refused("lock-denied", self.two.lock, "candidate")
        self.one.discard_changes()
        self.assertEqual(name_in(self.two, "candidate"), ["S"])
        self.one.edit_config(named("second"), target="candidate")
        self.one.commit()
        self.assertEqual(running_name(), "second")

    def test_confirmed_commit_is_undone_unless_it_is_confirmed(self):
        def try_out(session, name, **options):
            session.edit_config(named(name), target="candidate")
            session.commit(confirmed=True, **options)

        try_out(self.one, "timed", timeout="1")
        wait_until(lambda: running_name() == "S")
        self.assertEqual([event["reason"] for event in rig.ask("events")[-2:]], ["confirmed-commit", "rollback"])

        try_out(self.one, "first")
        try_out(self.one, "second")
        self.assertEqual(running_name(), "second")
        self.refused("in-use", self.two.commit)
        self.refused("in-use", self.two.edit_config, named("other"), target="running")
        self.refused("lock-denied", self.two.lock, "running")
        self.one.cancel_commit()
        self.assertEqual(running_name(), "S")
        self.refused("operation-failed", self.one.cancel_commit)

        with rig.connect() as brief:
            try_out(brief, "abandoned")
        self.assertEqual(running_name(), "S")

        with rig.connect() as brief:
            try_out(brief, "kept", persist="token")
        self.refused("invalid-value", self.two.commit, persist_id="wrong")
        self.two.commit(persist_id="token")
        self.refused("operation-failed", self.two.cancel_commit)
        self.assertEqual(running_name(), "kept")

    def test_confirmed_commit_that_cannot_be_undone_yet_is_undone_later(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        os.chmod(folder, 0o755)
        routes = pathlib.Path(folder, "routes")
        routes.write_text("10.9.0.0/16 D\n")
        self.one.edit_config(config(f"<routes><file>{routes}</file></routes>"), target="running")
        with rig.connect() as brief:
            brief.edit_config(config('<name>new</name><routes nc:operation="delete"/>'), target="candidate")
            brief.commit(confirmed=True)
            routes.unlink()
        self.assertEqual(running_name(), "new")
        routes.write_text("10.9.0.0/16 D\n")
        wait_until(lambda: running_name() == "S")

    def test_two_cases_of_a_choice_are_refused(self):
        hop = "<next-hop><name>x</name><destination>D</destination><adjacency>1</adjacency></next-hop>"
        self.refused("bad-element", self.one.edit_config, config(f"<routes>{hop}</routes>"), target="candidate")

    def test_an_error_has_the_path_of_its_node(self):
        edit = config("<adjacency><id>1</id><interface>x</interface></adjacency>")
        error = self.refused("data-missing", self.one.edit_config, edit, target="running")
        path = error.xml.find(f"{{{BASE}}}error-path")
        self.assertEqual(path.nsmap["swerve-router"], ROUTER)
        self.assertEqual(path.text.replace("swerve-router:", ""), "/router/adjacency[id='1']/interface")

    def test_rollback_on_error_keeps_nothing_and_continue_on_error_the_rest(self):
        edit = config("<name>half</name><max-stack-depth>99</max-stack-depth>")
        for option, name in (("rollback-on-error", "S"), ("stop-on-error", "S"), ("continue-on-error", "half")):
            self.refused("invalid-value", self.one.edit_config, edit, target="running", error_option=option)
            self.assertEqual(running_name(), name)

    def test_validate_finds_what_the_schema_or_the_daemon_would_refuse(self):
        self.one.edit_config(named("tested"), target="running", test_option="test-only")
        self.one.validate("running")
        self.one.validate(to_ele(config("<format-version>1</format-version><name>X</name>")))
        for inner, tag, app_tag, part in (
            ("<failover><hold-time>99</hold-time></failover>", "operation-failed", "must-violation", "max-hold-time"),
            ("<adjacency><id>1</id><interface>x</interface></adjacency>", "data-missing", "instance-required", '"x"'),
            ('<adjacency nc:operation="delete"><id>1</id></adjacency>', "operation-failed", None, "no adjacency 1"),
        ):
            self.refused(tag, self.one.edit_config, config(inner), target="running")
            self.one.edit_config(config(inner), target="candidate")
            error = self.refused(tag, self.one.validate, "candidate")
            self.assertEqual(error.app_tag, app_tag)
            self.assertIn(part, error.message)
            self.refused(tag, self.one.commit)
            self.one.discard_changes()
        self.assertEqual(running_name(), "S")

    def test_startup_is_the_file(self):
        original = self.one.get_config("startup").data_ele
        self.one.edit_config(named("saved"), target="running")
        self.assertFalse(rig.ask("status")["saved"])
        self.one.copy_config("running", "startup")
        self.assertIn('"saved"', rig.startup_file().read_text())
        self.one.delete_config("startup")
        self.assertEqual((len(self.one.get_config("startup").data_ele), running_name()), (0, "saved"))
        self.refused("invalid-value", self.one.delete_config, "running")
        self.refused("invalid-value", self.one.copy_config, "running", "running")

        original.tag = f"{{{BASE}}}config"
        self.one.copy_config(f'<source xmlns="{BASE}">{etree.tostring(original).decode()}</source>', "startup")
        self.assertEqual(name_in(self.two, "startup"), ["S"])

    def test_xpath_and_subtree_filters_agree(self):
        by_xpath = self.one.get(("xpath", (NAMESPACES, "/s:state/s:port[s:interface='eth2']/s:state")))
        by_subtree = self.one.get(
            ("subtree", f'<state xmlns="{STATE}"><port><interface>eth2</interface><state/></port></state>'))
        self.assertEqual(texts(by_xpath.data_ele, "//s:port/*"), ["eth2", "up"])
        self.assertEqual(etree.tostring(by_xpath.data_ele[0]), etree.tostring(by_subtree.data_ele[0]))

    def test_notification_of_a_failover_arrives(self):
        with rig.connect() as listener:
            self.refused("operation-failed", listener.create_subscription, start_time="2020-01-01T00:00:00Z")
            listener.create_subscription(filter=("subtree", f'<failover xmlns="{STATE}"/>'))
            self.refused("operation-failed", listener.create_subscription)
            run("ip", "-n", rig.routers[1]["netns"], "link", "set", "eth1", "down")
            notification = listener.take_notification(timeout=60).notification_ele
            self.assertEqual(texts(notification, "s:failover/*"), ["D", "0", "eth1", "carrier"])
            state = listener.get().data_ele
            self.assertEqual(texts(state, "//s:repair[s:destination='D']/s:instead/s:neighbor"), ["A"])
            self.assertEqual(texts(state, "//if:interface[if:name='eth1']/if:oper-status"), ["down"])
            self.check_with_yanglint("get", state)
            run("ip", "-n", rig.routers[1]["netns"], "link", "set", "eth1", "up")

    def test_interleave_lets_a_subscriber_go_on_asking(self):
        with rig.connect() as listener:
            listener.create_subscription(filter=("xpath", (NAMESPACES, "/s:configuration-change")))
            listener.edit_config(named("heard"), target="running")
            notification = listener.take_notification(timeout=60).notification_ele
            self.assertEqual(texts(notification, "//s:session"), [listener.session_id])
            self.check_with_yanglint("notif", notification[1:])

    def check_with_yanglint(self, kind, elements):
        """Against the modules that the server itself hands out."""
        folder = rig.folder / "modules"
        if not folder.exists():
            folder.mkdir()
            for name in texts(self.one.get().data_ele, "//m:schema/m:identifier"):
                (folder / f"{name}.yang").write_text(self.one.get_schema(name).data)
        (rig.folder / "data.xml").write_bytes(b"".join(map(etree.tostring, elements)))
        modules = ("swerve-*", "iana-*", "ietf-ip.*", "ietf-netconf-*", "nc-*")
        run("yanglint", "-y", "-F", "ietf-interfaces:", "-t", kind, "-p", folder,
            *(path for pattern in modules for path in folder.glob(pattern)), rig.folder / "data.xml")

    def test_yang_library_lists_modules_that_get_schema_gives(self):
        data = self.one.get().data_ele
        self.assertIn("swerve-router", texts(data, "y:modules-state/y:module/y:name"))
        self.assertIn(texts(data, "//y:module-set-id")[0], "".join(self.one.server_capabilities))
        self.assertIn("module swerve-router {", self.one.get_schema("swerve-router", "2026-12-24", "yang").data)
        self.refused("invalid-value", self.one.get_schema, "swerve-router", "1999-01-01")
        self.refused("invalid-value", self.one.get_schema, "../../etc/passwd")

    def test_locks_keep_others_out_until_their_session_is_killed(self):
        holder = rig.connect()
        holder.lock("running")
        holder.lock("candidate")
        holder.edit_config(named("uncommitted"), target="candidate")
        self.assertIn(f">{holder.session_id}<", self.refused("lock-denied", self.one.lock, "running").info)
        self.refused("in-use", self.one.edit_config, named("other"), target="running")
        self.refused("in-use", self.one.commit)
        self.refused("operation-failed", self.one.unlock, "running")
        self.assertIn("has locked", run(
            SWERVE, "apply", rig.startup_file(), "--socket", rig.routers[0]["socket"], status=2).stderr)
        self.assertEqual(texts(self.one.get().data_ele, "//m:locked-by-session"), [holder.session_id] * 2)

        self.refused("invalid-value", self.one.kill_session, self.one.session_id)
        self.one.kill_session(holder.session_id)
        wait_until(lambda: not holder.connected)
        self.assertEqual(name_in(self.one, "candidate"), ["S"])
        with self.one.locked("running"):
            self.one.edit_config(named("mine"), target="running")

    def test_what_is_not_advertised_is_refused(self):
        self.refused("operation-not-supported", self.one.dispatch, to_ele('<reboot xmlns="urn:other"/>'))
        self.refused("unknown-element", self.one.dispatch, to_ele(f'<get xmlns="{BASE}"><depth/></get>'))
        self.refused("missing-element", self.one.dispatch, to_ele(f'<lock xmlns="{BASE}"/>'))


def hello(version):
    capability = f"<capability>urn:ietf:params:netconf:base:{version}</capability>"
    return f'<hello xmlns="{BASE}"><capabilities>{capability}</capabilities></hello>]]>]]>'


def rpc(inner):
    return f'<rpc xmlns="{BASE}" xmlns:x="urn:x" message-id="7" x:mark="m">{inner}</rpc>'


def chunked(message):
    return f"\n#{len(message)}\n{message}\n##\n"


class Misbehaviour(WithSessions):
    def converse(self, stream, status):
        """What the server says after its hello."""
        said = run(SWERVE, "netconf", "--socket", rig.routers[0]["socket"], input=stream, status=status)
        self.assertEqual(name_in(self.one, "running"), ["S"])
        return said.stdout.split("]]>]]>", 1)[1]

    def test_version_1_0_has_its_own_framing(self):
        said = self.converse(hello("1.0") + "<rpc]]>]]>" + rpc("<close-session/>") + "]]>]]>", 0)
        refusal, goodbye, rest = said.split("]]>]]>")
        self.assertIn("operation-failed", refusal)
        self.assertEqual(dict(to_ele(goodbye).attrib), {"message-id": "7", "{urn:x}mark": "m"})
        self.assertEqual((to_ele(goodbye)[0].tag, rest), (f"{{{BASE}}}ok", ""))

    def test_a_bad_message_gets_its_error_and_the_session_goes_on(self):
        for message, part in (
            ("<rpc", "malformed-message"),
            (rpc("<get/><get/>"), "malformed-message"),
            (f'<rpc xmlns="{BASE}"><get/></rpc>', "missing-attribute"),
            (rpc("<a>" * 100000 + "</a>" * 100000), "nested more than 64"),
            ('<!DOCTYPE rpc [<!ENTITY a "aaaa">]>' + rpc("<get/>"), "document type"),
        ):
            said = self.converse(hello("1.1") + chunked(message) + chunked(rpc("<close-session/>")), 0)
            self.assertRegex(said, f"(?s){part}.*<ok/>")

    def test_a_bad_frame_or_hello_ends_the_session_and_frees_its_lock(self):
        lock = hello("1.1") + chunked(rpc("<lock><target><running/></target></lock>"))
        for stream, part in (
            (lock + "\n#0\n", "malformed-message"),
            (lock + "\n#abc\n", "malformed-message"),
            (lock + "\n#999999999\n", "too-big"),
            (hello("1.0") + " " * (65 << 20), "too-big"),
            (hello("2.0"), "^$"),
            (rpc("<get/>") + "]]>]]>", "^$"),
        ):
            self.assertRegex(self.converse(stream, 2), part)
            with self.one.locked("running"):
                pass

    def test_stalled_clients_hold_nobody_up(self):
        asks_and_never_reads = hello("1.1") + chunked(rpc("<get/>")) * 100
        for stream in ("", hello("1.1") + "\n#100\n<rpc", asks_and_never_reads):
            client = subprocess.Popen(
                [SWERVE, "netconf", "--socket", rig.routers[0]["socket"]],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self.enterContext(client)
            self.addCleanup(client.kill)
            os.write(client.stdin.fileno(), stream.encode())
        wait_until(lambda: len(texts(self.one.get().data_ele, "//m:session")) == 5)
        self.one.edit_config(named("busy"), target="running")
        self.assertEqual(running_name(), "busy")
