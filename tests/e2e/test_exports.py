"""NetFlow, IPFIX and sFlow, with the quirks that collectors trip over."""
import random
import struct

from craft import T0, packed, query
from harness import Case, run, seconds, subjects, values, volume
from traffic import stranger
from wire import (
    UPTIME,
    VARIABLE,
    data,
    described,
    during,
    exports,
    flow,
    flowset,
    header_record,
    message,
    netflow5,
    sample,
    sent,
    sflow,
    tagged,
    template,
)


class Exports(Case):
    def read(self, *datagrams, options=()):
        return self.report_on(exports(*datagrams), "--exports", *options)

    def span(self, *datagrams):
        report = self.read(*datagrams)
        return tuple(round(seconds(report[edge]) - T0, 3) for edge in ("start", "end"))


class Templates(Exports):
    def test_they_belong_to_an_address_a_version_a_domain_and_a_port(self):
        one, other = flow(), flow()[::-1]
        for version, domain, where in (
            (10, 0, {"exporter": "192.0.2.2"}),
            (9, 0, {}),
            (10, 7, {}),
            (10, 0, {"port": 1}),
        ):
            with self.subTest(version=version, domain=domain, **where):
                report = self.read(
                    message(template(256, one)),
                    sent(message(template(256, other, version), version=version, domain=domain), **where),
                    message(data(256, one)),
                    sent(message(data(256, other), version=version, domain=domain), **where),
                )
                self.assertEqual(values(report["top"]["pair"]["bytes"]), {"10.0.0.1>10.0.0.2": 2000})

    def test_templates_and_rates_from_another_port_serve_too(self):
        report = self.read(
            message(template(256, flow()), described([(149, 4, 0), (34, 4, 50)], number=300, scopes=1)),
            sent(message(data(256, flow())), port=1),
        )
        self.assertEqual(volume(report), (500, 50000))

    def test_data_and_options_share_their_numbers_and_the_latest_wins(self):
        report = self.read(
            message(described(flow()), described([(149, 4, 0), (34, 4, 3)], scopes=1), described(flow()[::-1]))
        )
        self.assertEqual((volume(report), report["exporters"][0]["templates"]), ((40, 4000), 1))

    def test_one_of_no_length_is_refused(self):
        report = self.read(message(template(256, [(8, 0, 0), (12, 0, 0)]), flowset(256, bytes(8))))
        self.assertEqual((report["exporters"][0]["refused"], report["input"]["skipped"]), (1, {"no_template": 1}))

    def test_fields_of_no_any_or_variable_length(self):
        for version in (9, 10):
            records = [
                [
                    (82, VARIABLE, b"x" * 300),
                    (83, 0, b""),
                    *flow(packets=None),
                    (2, width, 200),
                    (96, VARIABLE, b"ab"),
                    (1, VARIABLE, b"\1\0\0"),
                ]
                for width in range(1, 9)
            ]
            report = self.read(*(message(described(r, r, version=version), version=version) for r in records))
            self.assertEqual(volume(report), (16 * 200, 16 * 65536))

    def test_of_two_families_the_one_that_is_not_zeros_counts(self):
        report = self.read(
            message(
                described(
                    flow("::", "::")[:2] + flow(), flow("2001:db8::1", "2001:db8::2")[:2] + flow("0.0.0.0", "0.0.0.0")
                )
            )
        )
        self.assertEqual(values(report["top"]["src"]["bytes"]), {"10.0.0.1": 1000, "2001:db8::1": 1000})

    def test_data_waits_for_its_template_also_in_the_next_file(self):
        early, late = self.file(exports(message(data(256, flow()))), "a"), exports(
            sent(message(template(256, flow())), 1)
        )
        self.assertEqual(volume(self.report("--exports", early, self.file(late, "b"))), (10, 1000))
        self.assertIn("waiting for template", self.succeed("analyze", "--exports", early).out)

    def test_waiting_data_exporters_and_templates_are_limited_and_the_rest_is_counted(self):
        report = self.read(*[message(data(256, *[flow()] * 1000))] * 100, message(template(256, flow())))
        dropped = report["input"]["skipped"]["no_template"]
        self.assertEqual((20 < dropped < 40, volume(report)[0]), (True, (100 - dropped) * 10000))
        report = self.read(*(message(described(flow()), domain=n) for n in range(4100)))
        self.assertEqual((len(report["exporters"]), report["input"]["skipped"]), (4096, {"refused": 4}))
        (exporter,) = self.read(message(*(template(256 + n, flow()) for n in range(1030))))["exporters"]
        self.assertEqual((exporter["templates"], exporter["refused"]), (1024, 6))


class Sampling(Exports):
    def test_the_rate_comes_from_the_nearest_source_which_is_shown(self):
        sources = [
            message(described([(149, 4, 9), (34, 4, 30)], number=301, scopes=1), domain=9),
            message(described([(149, 4, 0), (305, 4, 2), (306, 4, 78)], number=302, scopes=1)),
            message(described([(302, 1, 7), (309, 4, 1), (310, 4, 50)], number=303, scopes=1)),
        ]
        default = ("--default-sampling", 20)
        for count, stated, options, rate, origin in (
            (0, 0, (), 1, "none"),
            (0, 0, default, 20, "default"),
            (1, 0, default, 30, "exporter"),
            (2, 0, default, 40, "domain"),
            (3, 0, default, 50, "sampler"),
            (3, 60, default, 60, "record"),
            (3, 60, ("--sampling", "5,192.0.2.0/24=70"), 70, "override"),
        ):
            with self.subTest(origin):
                report = self.read(
                    *sources[:count], message(described(flow() + [(48, 1, 7), (34, 4, stated)])), options=options
                )
                exporter = report["exporters"][0]
                self.assertEqual(
                    (volume(report), exporter["sampling_rate"], exporter["sampling_origin"]),
                    ((10 * rate, 1000 * rate), rate, origin),
                )

    def test_records_wait_for_their_sampler(self):
        report = self.read(
            message(described(flow() + [(48, 1, 7)], version=9), version=9),
            message(described([(1, 4, 0), (48, 1, 7), (50, 4, 100)], number=257, version=9, scopes=1), version=9),
        )
        self.assertEqual(volume(report), (1000, 100000))

    def test_an_absurd_rate_is_flagged_and_not_used(self):
        swapped = exports(message(described(flow() + [(34, 4, struct.pack("<I", 1000))])))
        self.assert_one_line(run("analyze", "--exports", "-", stdin=swapped), 0, "--sampling 192.0.2.1=1000")
        report = self.report_on(swapped, "--exports")
        self.assertEqual((volume(report), report["exporters"][0]["absurd_rate"]), ((10, 1000), 0xE8030000))

    def test_bounds_hold_the_truth_and_distinct_counts_are_lower_bounds(self):
        chance, sent_by = random.Random(1), {f"10.0.0.{n}": 200000 // n for n in range(1, 41)}
        report = self.read(
            *(
                sflow(
                    *(sample(header_record(query(host)), rate=500) for _ in range(count) if chance.random() < 1 / 500)
                )
                for host, count in sent_by.items()
            ),
            options=("--top", 40),
        )
        for row in report["top"]["src"]["packets"]:
            self.assert_holds(row, sent_by[row["key"]])
        totals = report["totals"]
        self.assertTrue(
            0.85 * totals["packets"] < totals["packets_low"] < sum(sent_by.values()) < totals["packets_high"]
        )
        self.assertLessEqual({"totals.sources", "services"}, set(report["accuracy"]["lower_bounds"]))
        self.assertGreater(totals["sources"]["high"], 1000)

    def test_netflow_5_has_its_rate_below_two_bits_of_mode(self):
        self.assertEqual(volume(self.read(netflow5(rate=0x4000 | 100))), (1000, 100000))


class Times(Exports):
    def test_uptime_wraps_and_a_flow_may_end_after_the_header(self):
        self.assertEqual(self.span(netflow5(2**32 - 3000, 1000, uptime=2000)), (-5, -1))
        self.assertEqual(self.span(netflow5(UPTIME - 2000, UPTIME + 500)), (-2, 0.5))

    def test_a_negative_duration_is_none(self):
        start, end = self.span(message(described(flow() + during(-5, -9))))
        self.assertEqual((start, end), (-5, -5))

    def test_every_form_of_time(self):
        def ntp(time):
            return (T0 + time + 2208988800) << 32

        for fields in (
            during(-9, -2),
            [(150, 4, T0 - 9), (151, 4, T0 - 2)],
            [(154, 8, ntp(-9)), (155, 8, ntp(-2))],
            [(156, 8, ntp(-9)), (157, 8, ntp(-2))],
            [(158, 4, 9 * 10**6), (159, 4, 2 * 10**6)],
            [(160, 8, (T0 - 100) * 1000), (22, 4, 91000), (21, 4, 98000)],
            [(150, 4, T0 - 9), (161, 4, 7000)],
            [(151, 4, T0 - 2), (162, 4, 7 * 10**6)],
            [(150, 4, T0 - 9), (323, 8, (T0 - 2) * 1000)],
        ):
            with self.subTest(fields):
                self.assertEqual(self.span(message(described(flow() + fields))), (-9, -2))
        self.assertEqual(self.span(message(described(flow()))), (0, 0))

    def test_a_clock_that_is_hours_off_is_shown_and_moves_nothing(self):
        report = self.read(
            message(described(flow() + during(-3, -1))),
            sent(message(described(flow() + during(7196, 7198)), time=7200), exporter="192.0.2.2"),
        )
        self.assertEqual([e["clock_offset"] for e in report["exporters"]], [0, 7200])
        self.assertEqual((seconds(report["start"]), seconds(report["end"])), (T0 - 4, T0 - 1))

    def test_a_flow_is_spread_over_its_duration(self):
        windows = self.windows(
            "--exports", "-", stdin=exports(message(described(flow(packets=600, size=60001) + during(-60, -0.1))))
        )
        self.assertEqual([window["totals"]["packets"] for window in windows], [100] * 6)
        self.assertEqual(
            [sum(w["totals"]["bytes"] for w in windows), sum(w["input"]["records"] for w in windows)], [60001, 1]
        )

    def test_a_stream_of_22_hours_is_no_flood(self):
        stream = flow(packets=50 * 79200, size=200 * 50 * 79200, sport=5004, protocol=17) + during(-79200, 0)
        report = self.read(message(described(stream)), options=("--limit-pps", 100))
        self.assertEqual((volume(report), subjects(report)), ((3960000, 792000000), []))

    def test_a_burst_of_exports_is_no_incident_but_a_flood_in_it_is(self):
        def burst(duration):
            syns = [
                flow(stranger(n), packets=1, size=40) + [(6, 1, 2)] + during(*[n * duration / 3000 - 300] * 2)
                for n in range(3000)
            ]
            random.Random(2).shuffle(syns)
            return self.read(*(message(described(*syns[n : n + 30])) for n in range(0, 3000, 30)))

        self.assertEqual((subjects(burst(300)), subjects(burst(5))), ([], [("flood", "10.0.0.2")]))


class Counters(Exports):
    def sources(self, *datagrams):
        return values(self.read(*datagrams)["top"]["src"]["bytes"])

    def test_a_firewall_counts_both_ends_and_its_other_events_nothing(self):
        events = [flow(packets=None) + [(233, 1, event), (231, 4, 700), (232, 4, 9000)] for event in (1, 2, 3)]
        report = self.read(message(described(*events)))
        self.assertEqual(
            (values(report["top"]["src"]["bytes"]), volume(report)[0], report["input"]["skipped"]),
            ({"10.0.0.2": 9000, "10.0.0.1": 700}, 0, {"no_volume": 2}),
        )

    def test_reverse_fields_are_a_second_record(self):
        self.assertEqual(
            self.sources(message(described(flow() + [((29305, 1), 4, 77), ((29305, 2), 4, 1)]))),
            {"10.0.0.1": 1000, "10.0.0.2": 77},
        )

    def test_running_totals_are_not_deltas(self):
        reports = [
            flow(packets=None) + during(start, end) + [(85, 8, size), (86, 8, size // 100)]
            for start, end, size in ((-50, -40, 1000), (-50, -30, 2500), (-50, -20, 3000), (-10, -5, 4000))
        ]
        self.assertEqual(self.sources(message(described(*reports))), {"10.0.0.1": 7000})

    def test_absurd_counts_are_set_aside(self):
        report = self.read(
            message(described(flow(), flow(size=2**64 - 5), flow(packets=2**63), flow(size=2 * 10**15)))
        )
        self.assertEqual((volume(report), report["input"]["skipped"]), ((10, 1000), {"absurd": 3}))

    def test_ports_of_zero_are_a_fragment_and_icmp_has_none(self):
        report = self.read(
            message(described(flow(sport=0, dport=0, protocol=17), flow(sport=0, dport=2048, protocol=1)))
        )
        self.assertEqual(values(report["top"]["port"]["bytes"]), {"fragment": 1000, "icmp": 1000})

    def test_a_filter_applies_to_flows(self):
        both = exports(message(described(flow(), flow(dport=53, protocol=17, size=500))))
        report = self.report_on(both, "--exports", "--filter", "udp and dst port 53 and net 10.0.0.0/8")
        self.assertEqual((volume(report), report["input"]["skipped"]), ((10, 500), {"filtered": 1}))
        self.assert_one_line(run("analyze", "--exports", "--filter", "vlan 7", "-", stdin=both), 2, "below IP")


class Sflow(Exports):
    def test_headers_may_be_bare_ip(self):
        report = self.read(
            sflow(sample(header_record(query())), sample(header_record(query("2001:db8::1", "::2"), 12)))
        )
        self.assertEqual(values(report["top"]["src"]["bytes"]), {"10.0.0.1": 4800, "2001:db8::1": 6800})

    def test_a_sample_counts_once_whatever_its_records(self):
        fields = tagged(
            3,
            struct.pack("!II", 48, 17) + packed("10.0.0.1") + packed("10.0.0.2") + struct.pack("!4I", 40000, 53, 0, 0),
        )
        report = self.read(sflow(sample(tagged(1001, bytes(16)), fields, header_record(query())), sample(fields)))
        self.assertEqual((volume(report), report["totals"]["flows"]["value"]), ((200, 9600), 1))

    def test_counters_alone_are_explained(self):
        text = self.succeed("analyze", "--exports", "-", stdin=exports(sflow(tagged(2, bytes(12))))).out
        self.assertIn("only counters", text)


class Losses(Exports):
    def test_gaps_in_each_kind_of_sequence(self):
        for datagrams in (
            [netflow5(sequence=n) for n in (5, 6, 10, 11)],
            [sflow(sequence=n) for n in (5, 6, 10, 11)],
            [message(described(flow(), version=9), version=9, sequence=n) for n in (5, 6, 10, 11)],
            [message(described(flow(), flow()), sequence=n) for n in (5, 7, 12, 14)],
        ):
            report = self.read(*datagrams)
            self.assertEqual((report["input"]["sequence_gaps"], report["exporters"][0]["missed"]), (1, 3))

    def test_other_traffic_and_damage_are_counted(self):
        report = self.read(b"hello, collector, hello", message(described(flow()), b"\1\0\0\1"))
        self.assertEqual((volume(report), report["input"]["skipped"]), ((10, 1000), {"not_export": 1, "bad_export": 1}))

    def test_without_the_option_a_warning_names_it(self):
        self.assert_one_line(run("analyze", "-", stdin=exports(netflow5())), 0, "--exports")

    def test_changed_bytes_never_crash_it(self):
        chance = random.Random(3)
        seeds = [
            message(described(flow() + during(-9, 0) + [(82, VARIABLE, b"eth0")])),
            netflow5(),
            message(described([(1, 4, 0), (34, 4, 9)], version=9, scopes=1), version=9),
            sflow(sample(header_record(query()))),
        ]
        mutants = [
            bytes(chance.choice((0, 1, 255, b ^ 4)) if chance.random() < 0.03 else b for b in chance.choice(seeds))
            for _ in range(3000)
        ]
        self.assertGreater(self.read(*mutants)["input"]["records"], 1500)

    def test_an_ipfix_file_that_is_cut_off_gives_what_it_has(self):
        done = run("analyze", "--csv", "totals", "-", stdin=(message(described(flow())) * 3)[:-5])
        self.assert_one_line(done, 0, "cut off")
        self.assertIn("packets,20,", done.out)
