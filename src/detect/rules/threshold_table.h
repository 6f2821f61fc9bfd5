/*
 * Every threshold of detection, in the order of the detector's stages: THRESHOLD(name, value, unit).
 * The units are those of enum weir_unit. --explain prints the names. Include thresholds.h, not this file.
 */

/* ---- Conntrack and baselines ---- */

/* How long a record waits for its answer. A later answer still counts, as a correction. */
THRESHOLD(answer_timeout, 0.3, SECONDS)
/* Conntrack forgets an unanswered conversation within this time, so that a repeated scan counts again. */
THRESHOLD(unanswered_memory, 3600, SECONDS)
/* The time constants over which a baseline's recent and usual counts decay. Stored baselines assume them. */
THRESHOLD(recent_span, 4, SECONDS)
THRESHOLD(baseline_span, 1800, SECONDS)
/* The same for the recent count of conversations on the whole link. */
THRESHOLD(link_recent_span, 60, SECONDS)
/* A baseline with less than this is not saved for the next run. */
THRESHOLD(baseline_worth_saving, 4, LOAD)
/* With less history than this, baselines mean nothing yet. */
THRESHOLD(warm_up, 30, SECONDS)
/* Above this recent count on the link, flood baselines take only one in busy_link_sampling. */
THRESHOLD(busy_link, 30000, CONVERSATIONS)
THRESHOLD(busy_link_sampling, 8, CONVERSATIONS)
/* It takes this many conversations to tell whether answers are visible. */
THRESHOLD(visibility_conversations, 2.5, CONVERSATIONS)
/* If this share of them showed only one end, answers are taken to be invisible. */
THRESHOLD(one_way_share, 0.2, SHARE)
/* Traffic counts as sampled if less than this share of its packets was really seen. */
THRESHOLD(sampled_share, 2.0 / 3, SHARE)
/* A pause in the input that is longer than this ends a stretch of traffic, which is then judged at once. */
THRESHOLD(input_gap, 3, SECONDS)

/* ---- Which unanswered records are probes ---- */

/* SYNs and pings always are. Others must be the start of a flow with no more packets, and no larger ones. */
THRESHOLD(probe_packets, 10, PACKETS)
THRESHOLD(probe_tcp_size, 100, BYTES)
THRESHOLD(probe_size, 600, BYTES)
/* A host has lately probed another while its decayed count of probes is at least this. */
THRESHOLD(probed_lately, 0.1, CONVERSATIONS)
/* A sensor does not pass replies on to the hub if their destination scans this fast. */
THRESHOLD(hub_scanner_rate, 1, CONVERSATION_RATE)

/* ---- Flood candidates ---- */

/* A subject becomes a candidate when: recent load >= flood_candidate_load + times_usual * usual load. */
THRESHOLD(flood_candidate_load, 20, LOAD)
THRESHOLD(flood_candidate_times_usual, 2, TIMES)
/* Sampled traffic also needs this many samples, both for that and for a restart. */
THRESHOLD(flood_candidate_samples, 6, SAMPLES)
/* A host becomes a candidate for a fixed limit when its recent traffic is this share of a second's limit. */
THRESHOLD(limit_candidate_share, 0.2, SHARE)
/* A candidate restarts when: load of this second > flood_restart_load + flood_restart_times * its mean. */
THRESHOLD(flood_restart_load, 100, LOAD)
THRESHOLD(flood_restart_times, 8, TIMES)
/* A candidate that has raised no incident by then is learnt as usual; sooner while candidates run out. */
THRESHOLD(flood_candidate_life, 30, SECONDS)
THRESHOLD(flood_candidate_short_life, 3, SECONDS)

/* ---- Flood rules ---- */

/* The floors. --sensitivity and the width of the prefix scale all but the first two. */
THRESHOLD(limit_floor, 1, SHARE)
THRESHOLD(flood_fragments_floor, 10, LOAD_RATE)
THRESHOLD(reflection_floor, 50, LOAD_RATE)
THRESHOLD(many_sources_floor, 200, LOAD_RATE)
THRESHOLD(several_sources_floor, 1000, LOAD_RATE)
THRESHOLD(few_sources_floor, 500, PACKET_RATE)
THRESHOLD(several_sources, 10, SOURCES)
THRESHOLD(many_sources, 50, SOURCES)
/* The Internet's noise grows with an IPv4 prefix. Beyond these host bits, a floor doubles every few bits. */
THRESHOLD(noise_free_bits, 8, BITS)
THRESHOLD(noise_doubling_bits, 4, BITS)
THRESHOLD(noise_doubling_bits_in_warm_up, 2, BITS)
/* A port is the traffic's main port, and a size its one size, if this share of the packets has it. */
THRESHOLD(main_port_share, 0.7, SHARE)
THRESHOLD(one_size_share, 0.7, SHARE)
/* Replies that are smaller than this on average are ordinary ones. */
THRESHOLD(dns_reply_size, 400, BYTES)
THRESHOLD(ntp_reply_size, 130, BYTES)

/* ---- Flood suppressions ---- */

/* What every flood needs. --sensitivity scales the total and the rate. */
THRESHOLD(flood_times_usual, 3, TIMES)
THRESHOLD(flood_total, 400, LOAD)
THRESHOLD(flood_lowest_rate, 50, LOAD_RATE)
THRESHOLD(flood_samples, 30, SAMPLES)
/*
 * Floods and scans are held back while unconfirmed_share of their packets had no time to be answered, unless
 * those packets are unconfirmed_link_share of the link's.
 */
THRESHOLD(unconfirmed_share, 0.5, SHARE)
THRESHOLD(unconfirmed_link_share, 0.2, SHARE)
/* A prefix is narrowed down to its subject for as long as one half holds this share. */
THRESHOLD(subject_share, 0.85, SHARE)
/* A prefix's subject must be this much wider than the next narrower level (a host, a /24 or a /20). */
THRESHOLD(subject_wider_by, 1, BITS)
/*
 * A prefix is left to narrower candidates if three hosts get concentrated_share of its traffic. If its
 * subject is much wider than the next narrower level, the same holds for three prefixes of that level.
 */
THRESHOLD(concentrated_share, 0.6, SHARE)
THRESHOLD(subject_much_wider_by, 3, BITS)
/* Few sources must make up this share of the link, or reach this rate. */
THRESHOLD(few_sources_link_share, 0.15, SHARE)
THRESHOLD(overwhelming_rate, 20000, PACKET_RATE)
/* Few sources look like a scan if their packets are this small and this share goes to a new target... */
THRESHOLD(scan_like_size, 300, BYTES)
THRESHOLD(scan_like_target_share, 0.2, SHARE)
/* ...and they are slower than this, or keep to four source ports, or go to ports below 1,024. */
THRESHOLD(scan_like_rate, 2000, PACKET_RATE)
THRESHOLD(scan_like_src_ports_share, 0.5, SHARE)
THRESHOLD(scan_like_low_ports_share, 0.1, SHARE)
/* The SYNs that were never answered must be this share of the candidate's SYNs... */
THRESHOLD(syn_failed_share, 0.5, SHARE)
/* ...and this multiple of the subject's established conversations. */
THRESHOLD(syn_failed_times_established, 0.5, TIMES)
/* SYNs may be those of clients if this share opens a new conversation... */
THRESHOLD(client_new_share, 0.1, SHARE)
/* ...and are the usual clients below this multiple of the usual rate of connections. */
THRESHOLD(client_times_usual, 1.5, TIMES)
/* Replies are the subject's own doing if its rate of probes is at least this multiple of their rate. */
THRESHOLD(scanner_times_replies, 0.125, TIMES)
/* Resets return to a scanner if this share goes to four ports. */
THRESHOLD(reset_ports_share, 0.7, SHARE)
/* Traffic is invited if this share comes from hosts that the subject deals with. */
THRESHOLD(invited_share, 0.5, SHARE)
/* Where answers are invisible, traffic looks forged if this share of the packets opens a new conversation. */
THRESHOLD(forged_new_share, 0.5, SHARE)
/* Sampled traffic looks forged if this share of the samples has a new source... */
THRESHOLD(sampled_new_source_share, 0.7, SHARE)
/* ...is sudden above this multiple of its usual rate... */
THRESHOLD(sudden_times_usual, 10, TIMES)
/* ...and has random ports if the four commonest have less than this share. */
THRESHOLD(random_ports_share, 0.5, SHARE)
/* A sampled server is down if its own traffic falls below this multiple of its usual traffic... */
THRESHOLD(server_down_times_usual, 0.8, TIMES)
/* ...and SYNs below this multiple of that usual traffic may then be its clients trying again. */
THRESHOLD(retry_times_usual, 3, TIMES)
/* How many sampled packets one packet of the subject's own traffic accounts for. */
THRESHOLD(acks_per_own_packet, 100, TIMES)
THRESHOLD(datagrams_per_own_packet, 20, TIMES)
THRESHOLD(replies_per_own_packet, 2, TIMES)
/* A vector whose peak is below this share of the main vector's does not join its incident. */
THRESHOLD(minor_vector_share, 0.02, SHARE)
/* A flood from few sources is accepted as a feed after this long, if less than this share is new flows. */
THRESHOLD(steady_feed_time, 3600, SECONDS)
THRESHOLD(steady_feed_new_share, 0.001, SHARE)

/* ---- Scan candidates ---- */

/* A source becomes a candidate with this many failed attempts, if it has no more established ones... */
THRESHOLD(scan_candidate_failures, 12, CONVERSATIONS)
/* ...or with a burst of recent failures, at this multiple of its usual rate of established conversations. */
THRESHOLD(scan_burst, 40, CONVERSATIONS)
THRESHOLD(scan_burst_times_usual, 3, TIMES)
/* A scan is dated back to the source's first failure if its failures exceed this multiple of the recent. */
THRESHOLD(slow_scan_times_recent, 4, TIMES)
/* A decayed count of failures below this counts as none. */
THRESHOLD(no_failures, 0.5, CONVERSATIONS)
/* The first verdict waits, so that a flood is recognised first. So do candidates for one port or one host. */
THRESHOLD(scan_verdict_delay, 2, SECONDS)
THRESHOLD(narrow_scan_delay, 4, SECONDS)
/*
 * A candidate that is older than scan_restart_age and slower than scan_restart_below_rate restarts when:
 * attempts of this second > scan_restart_attempts + scan_restart_times * its mean.
 */
THRESHOLD(scan_restart_age, 10, SECONDS)
THRESHOLD(scan_restart_below_rate, 8, CONVERSATION_RATE)
THRESHOLD(scan_restart_attempts, 20, CONVERSATIONS)
THRESHOLD(scan_restart_times, 8, TIMES)
/* A candidate ends after this long without a probe, or in all. */
THRESHOLD(scan_candidate_idle, 1800, SECONDS)
THRESHOLD(scan_candidate_life, 7200, SECONDS)
/* While candidates run out, one also ends after this many attempts, or with this long between new targets. */
THRESHOLD(scan_candidate_attempts, 200, CONVERSATIONS)
THRESHOLD(scan_candidate_target_gap, 30, SECONDS)

/* ---- Scan rules ---- */

/* The floors. --sensitivity scales all but the first. */
THRESHOLD(protocols_floor, 30, PROTOCOLS)
THRESHOLD(low_ports_floor, 40, TARGETS)
THRESHOLD(ports_floor, 100, TARGETS)
THRESHOLD(sweep_floor, 32, HOSTS)
THRESHOLD(range_floor, 200, HOSTS)
THRESHOLD(scattered_floor, 60, HOSTS)
THRESHOLD(repeated_floor, 1000, CONVERSATIONS)
/* With fewer targets, only repeated probes are a scan. --sensitivity scales this. */
THRESHOLD(scan_targets, 30, TARGETS)
/* Ordinary hosts use fewer IP protocols than this. */
THRESHOLD(several_protocols, 5, PROTOCOLS)
/* A port scan has so many targets for each host. It is one of low ports if this share is below 1,024. */
THRESHOLD(ports_per_host, 20, TIMES)
THRESHOLD(low_ports_share, 0.5, SHARE)
/* The scanned range is narrowed down for as long as one half holds this share. */
THRESHOLD(range_narrowing_share, 0.9, SHARE)
/* A range has a size between these two, and gets range_share of the probes. A sweep covers a part of it. */
THRESHOLD(range_least_bits, 5, BITS)
THRESHOLD(range_most_bits, 16, BITS)
THRESHOLD(range_share, 0.5, SHARE)
THRESHOLD(sweep_coverage, 0.25, SHARE)
/* Probes keep to few ports if four ports get few_ports_share, or few probes go to a port not seen before. */
THRESHOLD(few_ports_share, 0.8, SHARE)
THRESHOLD(few_ports_new_share, 0.2, SHARE)
/* The share of scattered probes that must fail. The lower share is enough from wide_scan_hosts on. */
THRESHOLD(scattered_failed_share, 0.8, SHARE)
THRESHOLD(wide_scan_failed_share, 0.6, SHARE)
THRESHOLD(wide_scan_hosts, 500, HOSTS)
/* Repeated probes come this fast, scaled by --sensitivity, and this share of them fails. */
THRESHOLD(repeated_rate, 20, CONVERSATION_RATE)
THRESHOLD(repeated_failed_share, 0.95, SHARE)

/* ---- Scan suppressions ---- */

/* What every scan needs. --sensitivity scales the attempts. */
THRESHOLD(scan_attempts, 30, CONVERSATIONS)
THRESHOLD(scan_failed_share, 0.5, SHARE)
/* A scan is by SYN if this share has the same flags, with SYN. Its failures then show in one direction. */
THRESHOLD(syn_scan_share, 0.5, SHARE)
/* Probes come from a tool if this share has one size. */
THRESHOLD(probe_one_size_share, 0.9, SHARE)
/* Replies and traceroute go to high ports. Other port scans than by SYN need this share below this port... */
THRESHOLD(first_ephemeral_port, 32768, PORT)
THRESHOLD(below_ephemeral_share, 0.25, SHARE)
/* ...and, where answers are invisible, this share below this one. */
THRESHOLD(first_high_port, 10000, PORT)
THRESHOLD(below_high_share, 0.5, SHARE)
/* A host is peer-to-peer if the probed port has less than this part of its failures, and no burst of them. */
THRESHOLD(peer_port_times_all, 0.8, TIMES)
/* The link is down when its rate of conversations is below link_down_times_usual. It takes a past to tell. */
THRESHOLD(link_down_history, 300, SECONDS)
THRESHOLD(link_down_usual_rate, 1, CONVERSATION_RATE)
THRESHOLD(link_down_times_usual, 0.2, TIMES)
/* Of repeated probes, this share must be SYNs to hosts that have never served the source. */
THRESHOLD(stranger_share, 0.9, SHARE)
/* A scan candidate that sends this share to the victim of a new flood is part of that flood. */
THRESHOLD(part_of_flood_share, 0.5, SHARE)

/* ---- Incidents ---- */

/* An incident closes after this long without activity; at the end of a file, after the shorter time. */
THRESHOLD(incident_quiet, 120, SECONDS)
THRESHOLD(incident_quiet_at_end, 10, SECONDS)
/* A flood is active in a second with this multiple of its usual load, plus this share of its floor. */
THRESHOLD(flood_active_times_usual, 2, TIMES)
THRESHOLD(flood_active_floor_share, 0.25, SHARE)
/* From this many records a second, the records of a flood bypass conntrack. */
THRESHOLD(flood_bypass_records, 20000, RECORDS)
/* This many floods of one vector on neighbours become one. So do two on prefixes within merge_distance. */
THRESHOLD(merge_neighbours, 4, HOSTS)
THRESHOLD(merge_distance, 2, BITS)
/* A scan is active while it is at most this many times slower than its mean, or has this rate. */
THRESHOLD(scan_active_slowdown, 10, TIMES)
THRESHOLD(scan_active_rate, 0.5, CONVERSATION_RATE)
/* A slow scan may pause for so many of its mean gaps, up to this long. */
THRESHOLD(scan_pause_gaps, 20, TIMES)
THRESHOLD(scan_longest_pause, 3600, SECONDS)
/* The evidence calls a flood spread over the whole prefix above this share of its addresses. */
THRESHOLD(whole_prefix_share, 0.9, SHARE)

/* ---- Expected services, in time with traffic, so that a link which is down silences no service ---- */

/* A service is steady once it has been in use for service_steady_after, with no pause above
 * service_steady_pause. */
THRESHOLD(service_steady_after, 3600, SECONDS)
THRESHOLD(service_steady_pause, 300, SECONDS)
/* The time without use after which a steady service is silent, and that after which any service is forgotten.
 */
THRESHOLD(service_silent_after, 900, SECONDS)
THRESHOLD(service_gone_after, 3600, SECONDS)

/* ---- AMON's detectors ---- */

THRESHOLD(amon_period, 10, SECONDS)
/* The paper's p0 for two detectors: the chance that ordinary traffic stays below the threshold. */
THRESHOLD(amon_frechet_p0, 0.95, SHARE)
THRESHOLD(amon_connectivity_p0, 0.9999, SHARE)
/* The limit of the relative-volume control chart, and the steady p-value that would hold it there. */
THRESHOLD(amon_chart_limit, 3, DEVIATIONS)
THRESHOLD(amon_chart_p_value, 0.0416, SHARE)

/* ---- Changes of prefixes; shares are of all bytes ---- */

/* The least change that is reported, and the least prefix that an interval counts. */
THRESHOLD(change_least_share, 0.001, SHARE)
/* The least prefix that is remembered from a past interval. */
THRESHOLD(change_remembered_share, 0.002, SHARE)
/* The least prefix, and the least cluster, that gets a forecast. */
THRESHOLD(change_heavy_share, 0.01, SHARE)
THRESHOLD(change_heavy_cluster_share, 0.02, SHARE)
/* A change is left out if that of a narrower prefix is this multiple of its size. */
THRESHOLD(change_explained_times, 0.5, TIMES)
/* After a longer gap without traffic, forecasts start anew. */
THRESHOLD(change_longest_gap, 12, INTERVALS)
