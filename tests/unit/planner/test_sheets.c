/* Links and traffic as spreadsheets save them. */
#include <math.h>

#include "control/planner/formats/quantity.h"
#include "tests/support/samples.h"

static void spreadsheets_of_links_agree_however_they_are_laid_out(void **state)
{
    static const char *const forms[] = {
        "source,target,cost,capacity\nA,B,10,2.5G\nB,\"C, D\",1500,100M\n",
        "sep=;\nBackbone links;;;\n;;;\nBandwidth (Gbps);To;FROM;IGP "
        "metric;Notes\n2,5;B;A;10;\"two\nlines\"\n;;;\n0,1;C, D;B;1.500;\n",
        "Node A\tNode B\tWeight\tSpeed_Mbps\n A \tB\t10.0\t2,500\nB\tC, D\t1,500\t100\n",
        ",From,To,Cost,Capacity,,\n1,A,B,10,\"2,5 Gbit/s\",,\n,From,To,Cost,Capacity\n2,B,\"C, "
        "D\",1 500,1E+08\n",
        "src|dst|metric|bw\n# the core\nA|B|10|2500 Mb/s\nB|C, D|1'500|100MBPS\n",
    };

    for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
        assert_string_equal(sample_links(forms[i], NULL), "A B 10 2.5G\nB \"C, D\" 1500 100M\n");
    assert_string_equal(sample_links("A, B, 10\nB, C, 2\n", NULL), "A B 10\nB C 2\n");
    assert_contains(sample_notes(), "no header");
    assert_string_equal(sample_links("X\tB\t1\nNew York\tB\t10\n", NULL),
                        "X B 1\n\"New York\" B 10\n");
    assert_string_equal(sample_links("from,to,srlg\nA,B,1 2\n#B,C,1\nB,A,-\nC,A,N/A\nA,C,3\n",
                                     WITH(.edges = EDGES_DIRECTIONS)),
                        "A B 1 srlg=1,2\nC A 1 srlg=3\n");
    assert_string_equal(sample_links("A\tB\t10\n# from, to, cost\nB\tC\t2\n", NULL),
                        "A B 10\nB C 2\n");
    assert_string_equal(
        sample_links("from,to,cost,reverse cost,port a,port b,srlg\nA,B,1,2,e0,e1,x; y\n", NULL),
        "A B 1 2 ports=e0,e1 srlg=x,y\n");
}

static void doubtful_spreadsheets_are_refused_with_the_cause(void **state)
{
    static const char *const cases[][2] = {
        {"from;to;cost\nA;B;1,500\n", "net:2: cost '1,500' is ambiguous"},
        {"from,to,cost\nA,B,2,5\n", "net:2: '5' is in column 4, and there are 3"},
        {"from,to,cost,metric\nA,B,1,2\n", "net:1: the columns 'cost' and 'metric' mean the same"},
        {"from,to,cost\nA,B,1\nB,A,2\n", "listed both ways"},
        {"from,to,cost\nA,B,1\nTotal,,1\n",
         "net:3: the row that begins 'Total': this link has no target"},
        {"from,to,cost\nA,B,high\n", "net:2: cost 'high' is not a number"},
        {"from,to,capacity\nA,B,10 GB/s\n", "capacity '10 GB/s' is not a rate in bits"},
        {"from,to,capacity (MB/s)\nA,B,10\n", "the unit of column 'capacity (MB/s)'"},
        {"from,to\n\"A,B\n", "net:2: the quote before 'A,B' is not closed"},
        {"to,cost\nB,1\n", "net:1: the header that begins 'to' has no column named source"},
        {"A,B\nB,C\nC,A\n", "net:1: the row that begins 'A' is no header"},
        {",A,B\nA,0,10\nB,10,0\n", "is no header"},
        {"from;to;cost;speed\nA;B;1.000;2.5G\n", "cost '1.000' is ambiguous"},
        {"PK\3\4", "save the sheet as CSV"},
        {"Van;Naar;Kosten\nA;B;1\n", "net:1: the row that begins 'Van' is no header"},
    };

    assert_all_refused(cases, ARRAY_SIZE(cases));
}

static const char *demands_of(const char *content)
{
    struct topology *topology =
        sample_read("from,to,capacity (Mbps)\nAms,Ber,100\nBer,Cph,100\n", NULL);

    assert_ok(topology);
    return topology_read_demands(topology, scratch_file("traffic", content), &test_error)
               ? strstr(sample_write(topology, FORM_DEMANDS), "demand_0")
               : test_error.message;
}

static void traffic_is_a_list_or_a_matrix(void **state)
{
    static const char *const forms[] = {
        "DEMANDS 3\nlabel src dest bw\nd 0 2 2500\nd 1 1 7\nd 2 1 40000\n",
        "Source,Destination,Traffic\nAms,Cph,2.5\nCph,Ber,0.04G\n",
        "Peak hour\n\nkbps;to;from\n2.500,0;Cph;Ams\n40000;Ber;Cph\n",
        "Peak\nin Gbit/s;CPH;AMS;BER;Sum\nAms;0,0025;-;;0,0025\nCph;0;0;0,04;0,04\nSum;1;1;1;1\n",
        "\tAms\tBer\tCph\nAms\t0\t0\t2.5\nBer\nCph\t\t40\n",
    };

    for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
        assert_string_equal(demands_of(forms[i]), "demand_0 0 2 2500\ndemand_1 2 1 40000\n");
    assert_contains(sample_notes(), "in units of 1M");
    assert_contains(demands_of("from,to,demand\nAms,Bre,1\n"),
                    "traffic:2: there is no router named 'Bre'; did you mean 'Ber'?");
    assert_contains(demands_of(",Ams,Ber\nAms,0,1\nAms,0,2\n"), "traffic:3: 'Ams' heads two rows");
    assert_contains(demands_of("Traffic (MB/s),Ams,Ber\nAms,0,1\n"),
                    "traffic:1: 'Traffic (MB/s)' is in bytes");
    assert_contains(demands_of("0,1\n1,0\n"), "no row is a header");
}

static void a_written_rate_reads_back_exactly(void **state)
{
    uint64_t seed = 1;

    for (uint32_t i = 0; i < 2000; i++) {
        uint64_t bits = 1 + random_below(&seed, 100000);
        double read;

        for (uint32_t zeros = i % 10; zeros; zeros--)
            bits *= 10;
        assert_ok(quantity_rate(quantity_format_rate(bits).text, "rate", 0, 1, &read, &test_error));
        assert_int_equal(llround(read), bits);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spreadsheets_of_links_agree_however_they_are_laid_out),
        cmocka_unit_test(doubtful_spreadsheets_are_refused_with_the_cause),
        cmocka_unit_test(traffic_is_a_list_or_a_matrix),
        cmocka_unit_test(a_written_rate_reads_back_exactly),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
