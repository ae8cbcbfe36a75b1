/* The samples follow DPDK's guides to the EAL's parameters and to each driver. */
#include "control/common/linux/dpdk_arguments.h"
#include "tests/support/support.h"

static const char *risky_word_in(const char *line)
{
    const char *words[32];
    uint32_t count = 0;

    for (char *rest = text("%s", line); rest;)
        words[count++] = strsep(&rest, " ");
    return dpdk_find_risky_word(words, count);
}

static void ordinary_command_lines_are_harmless(void **state)
{
    static const char *const lines[] = {
        "-l 0-3 -n 4 --in-memory -a 0000:03:00.0 -a 03:00.1,rxq_cqe_comp_en=1",
        "-l0,2 -m512 --no-huge --no-pci --no-shconf --no-telemetry",
        "--lcores=(0,1)@(0-3) --main-lcore 0 --log-level=lib.eal:debug",
        "-c 0xf --socket-mem 1024,1024 --file-prefix=swerve --iova-mode va",
        "--vdev=net_af_xdp0,iface=eth1.7,queue_count=2 --huge-dir /dev/hugepages",
    };

    for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
        assert_that(!risky_word_in(lines[i]), "%s", lines[i]);
}

static void words_that_load_code_or_use_files_are_found(void **state)
{
    static const char *const cases[][2] = {
        {"-l 0-1 -d plugin.so", "-d"},
        {"-dplugin.so", "-dplugin.so"},
        {"-vd plugin.so", "-vd"},
        {"--no-huge -d", "-d"},
        {"-l0 -d plugin.so", "-d"},
        {"--lcores= -d plugin.so", "--lcores="},
        {"--vde net_null0", "--vde"},
        {"--vdev net_pcap0,rx_pcap=in", "net_pcap0,rx_pcap=in"},
        {"--trace=.* --trace-dir=/tmp", "--trace=.*"},
        {"--huge-dir=/dev/hugepages/../../etc", "--huge-dir=/dev/hugepages/../../etc"},
        {"--file-prefix ../x", "../x"},
        {"--proc-type=secondary", "--proc-type=secondary"},
        {"plugin.so", "plugin.so"},
        {"-l", "-l"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_that(risky_word_in(cases[i][0]), "%s", cases[i][0]);
        assert_string_equal(risky_word_in(cases[i][0]), cases[i][1]);
    }
}

static void only_devices_that_use_no_files_are_harmless(void **state)
{
    static const char *const harmless[] = {"0000:03:00.0", "pci:0000:af:00.1,txq_inline=128",
                                           "net_af_packet0,iface=eth1,framesz=2048", "net_null0"};
    static const char *const risky[] = {"net_pcap0,tx_pcap=/tmp/out",
                                        "net_af_xdp0,iface=eth1,xdp_prog=own.o",
                                        "net_null0,driver=net_pcap",
                                        "net_failsafe0,exec(true)",
                                        "net_vhost0,iface=socket",
                                        "net_memif0,socket=/tmp/socket",
                                        "0000:03:00.0,Pkt_gen=/tmp/settings",
                                        "bus=vdev,name=net_pcap0",
                                        "net_null0\nnet_pcap0",
                                        ""};

    for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
        assert_that(dpdk_device_is_harmless(harmless[i]), "%s", harmless[i]);
    for (size_t i = 0; i < ARRAY_SIZE(risky); i++)
        assert_that(!dpdk_device_is_harmless(risky[i]), "%s", risky[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_command_lines_are_harmless),
        cmocka_unit_test(words_that_load_code_or_use_files_are_found),
        cmocka_unit_test(only_devices_that_use_no_files_are_harmless),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
