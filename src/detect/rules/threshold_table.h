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
/* With less history there is no past to compare with. Until the warm-up is over, the past is incomplete. */
THRESHOLD(least_past, 8, SECONDS)
THRESHOLD(warm_up, 30, SECONDS)
/* Above this recent count on the link, flood baselines take only one in busy_link_sampling. */
THRESHOLD(busy_link, 30000, CONVERSATIONS)
THRESHOLD(busy_link_sampling, 8, CONVERSATIONS)
/* It takes this many conversations to tell whether answers are visible. */
THRESHOLD(visibility_conversations, 2.5, CONVERSATIONS)
/* If this share of them showed only one end, answers are taken to be invisible. */
THRESHOLD(one_way_share, 0.2, SHARE)
/* Above this share, some routes are asymmetric. */
THRESHOLD(symmetric_one_way_share, 0.03, SHARE)
/* Traffic counts as sampled if less than this share of its packets was really seen. */
THRESHOLD(sampled_share, 2.0 / 3, SHARE)
/* A pause in the input that is longer than this ends a stretch of traffic, which is then judged at once. */
THRESHOLD(input_gap, 3, SECONDS)

/* ---- Profiles, peers and the daily rhythm ---- */

/* The time constant of a profile's usual counts, which saved profiles assume; and the least that is saved. */
THRESHOLD(profile_span, 300, SECONDS)
THRESHOLD(profile_worth_saving, 300, PACKETS)
/* Packets above this multiple of the usual, or so many more conversations, wait this long to be learnt. */
THRESHOLD(profile_surge_times_usual, 1.2, TIMES)
THRESHOLD(profile_surge_opens, 2, CONVERSATIONS)
THRESHOLD(profile_surge_wait, 3, SECONDS)
/* Candidates that follow each other make them wait no longer than this. */
THRESHOLD(profile_longest_hold, 60, SECONDS)
/* A subject has a past of its own if its profile rests on so many samples, and on this part of its rate now.
 */
THRESHOLD(own_past_samples, 50, SAMPLES)
THRESHOLD(own_past_share, 0.002, SHARE)
/* Unanswered flows count in full towards that once their mean age is this. */
THRESHOLD(own_past_age, 120, SECONDS)
/* At this usual rate it has one in any case, as that is more than the Internet's noise. */
THRESHOLD(own_past_rate, 5, PACKET_RATE)
/* Without one, this many answers are expected for each packet from a source whose answers are visible. */
THRESHOLD(answers_per_packet, 0.25, TIMES)
/* With one, its answers are visible if it usually sends this many packets for each that it receives. */
THRESHOLD(visible_answers_per_packet, 0.1, TIMES)
/* A peer is learnt after this delay, and forgotten after eight generations. */
THRESHOLD(peer_delay, 12, SECONDS)
THRESHOLD(peer_generation, 600, SECONDS)
/* It takes this many checked records to know the usual share of familiar peers. */
THRESHOLD(peer_checks, 30, RECORDS)
/* Conversations within this time of a source's first are one visit. */
THRESHOLD(source_visit, 2, SECONDS)
/* A surge is remembered for this long, for its hour of the day and this much on either side. */
THRESHOLD(daily_memory, 8 * 86400, SECONDS)
THRESHOLD(daily_margin, 1800, SECONDS)
/* Packets are of middling size from the first of these, and full from the second. */
THRESHOLD(middle_size, 320, BYTES)
THRESHOLD(full_size, 1100, BYTES)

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
/*
 * It also becomes one on a step: a second's load exceeds step_times_usual times the usual by step_deviations
 * of chance, and by step_link_share of the link. A steady candidate restarts on such a step.
 */
THRESHOLD(step_times_usual, 1.15, TIMES)
THRESHOLD(step_deviations, 2, DEVIATIONS)
THRESHOLD(step_link_share, 0.03, SHARE)
/* This multiple of the usual is a step, however small a share of the link it is. */
THRESHOLD(large_step_times_usual, 10, TIMES)
/* Samples of TCP data must be this share of the link. So must all traffic once the table is this full. */
THRESHOLD(bulk_link_share, 0.02, SHARE)
THRESHOLD(crowded_share, 0.75, SHARE)
/* In a full table, a subject displaces the smallest candidate if it has this multiple of its recent load. */
THRESHOLD(displacing_times, 2, TIMES)
/* A server becomes a candidate on a step of so many new conversations, or samples of them. */
THRESHOLD(answered_candidate_opens, 15, CONVERSATIONS)
THRESHOLD(answered_candidate_samples, 4, SAMPLES)
/* A host becomes a candidate for a fixed limit when its recent traffic is this share of a second's limit. */
THRESHOLD(limit_candidate_share, 0.2, SHARE)
/* A candidate that has raised no incident by then is learnt as usual; sooner if it is near the usual rate, or
 * while candidates run out. */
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
THRESHOLD(requests_floor, 300, PACKET_RATE)
THRESHOLD(connections_floor, 100, CONVERSATIONS)
THRESHOLD(quiet_link_floor, 25, PACKET_RATE)
/* That last floor takes a link of at least this rate, and this many packets and sources. */
THRESHOLD(least_link_rate, 100, PACKET_RATE)
THRESHOLD(quiet_link_samples, 50, SAMPLES)
THRESHOLD(quiet_link_sources, 25, SOURCES)
/* However many sources there are, they count as few if the heaviest send heavy_share of the surge. */
THRESHOLD(several_sources, 10, SOURCES)
THRESHOLD(many_sources, 50, SOURCES)
THRESHOLD(heavy_share, 0.8, SHARE)
/* The Internet's noise grows with an IPv4 prefix. Beyond these host bits, a floor doubles every few bits. */
THRESHOLD(noise_free_bits, 8, BITS)
THRESHOLD(noise_doubling_bits, 4, BITS)
THRESHOLD(noise_doubling_bits_in_warm_up, 2, BITS)
/* A port is the traffic's main port if this share of the packets has it. */
THRESHOLD(main_port_share, 0.7, SHARE)
/* Replies that are smaller than this on average are ordinary ones. */
THRESHOLD(dns_reply_size, 400, BYTES)
THRESHOLD(ntp_reply_size, 130, BYTES)
THRESHOLD(amplified_size, 130, BYTES)

/* ---- Signs of floods ---- */

/* A surge is this multiple of the usual rate, and of the rate at this time on an earlier day. */
THRESHOLD(flood_times_usual, 3, TIMES)
THRESHOLD(daily_times, 2, TIMES)
/* It stands out from this share of the link on. A lower multiple is then enough, if it is no chance. */
THRESHOLD(notable_link_share, 0.1, SHARE)
THRESHOLD(notable_times_usual, 1.25, TIMES)
THRESHOLD(surge_deviations, 5, DEVIATIONS)
/* Sources are new if the share that is known falls below a multiple of the usual share, which must be known.
 */
THRESHOLD(familiar_times_usual, 0.5, TIMES)
THRESHOLD(least_usual_familiar, 0.5, SHARE)
THRESHOLD(regular_times_usual, 0.3, TIMES)
THRESHOLD(least_usual_regular, 0.15, SHARE)
/* Of so many samples, this share has a new source; and this share of the sample has a network to itself. */
THRESHOLD(forged_samples, 300, SAMPLES)
THRESHOLD(forged_source_share, 0.85, SHARE)
THRESHOLD(forged_network_spread, 0.6, SHARE)
/* Sources are clustered if four networks hold this share, or there are so many in each subnet. */
THRESHOLD(clustered_per_subnet, 3, SOURCES)
THRESHOLD(clustered_share, 0.9, SHARE)
/* A crowd has this many sources, those that the samples missed included. It is sudden at this multiple. */
THRESHOLD(crowd_population, 200, SOURCES)
THRESHOLD(sudden_times_usual, 10, TIMES)
/* On a port that draws honest crowds, the subject must have had less than this. */
THRESHOLD(idle_load, 0.01, LOAD_RATE)
/* Those who return to a name server are its own clients, unless less than this share is known to it. */
THRESHOLD(few_regulars_share, 0.1, SHARE)
/* Those who return to another server are, if this share of the first to come was known to it. */
THRESHOLD(own_clients_share, 0.4, SHARE)
/* Sources return if so many of them, and this share, connect again at this mean rate; or rapidly. */
THRESHOLD(returned_sources, 6, SOURCES)
THRESHOLD(returned_share, 0.4, SHARE)
THRESHOLD(return_rate, 0.05, CONVERSATION_RATE)
THRESHOLD(rapid_return_rate, 1, CONVERSATION_RATE)
/* Requests are rapid at this rate from each source, once no more than this share of samples has a new one. */
THRESHOLD(rapid_request_rate, 20, PACKET_RATE)
THRESHOLD(repeated_source_share, 0.3, SHARE)
/* Answers are visible, or partly so, if this share of the sources is in networks that the link sends to. */
THRESHOLD(visible_share, 0.75, SHARE)
THRESHOLD(partly_visible_share, 0.3, SHARE)
/* A surge is unanswered if conntrack finds this share of it so... */
THRESHOLD(unanswered_share, 0.7, SHARE)
/* ...or if, of at least so many expected samples of answers, less than this share came. */
THRESHOLD(expected_answers, 8, SAMPLES)
THRESHOLD(answer_share, 0.15, SHARE)
/* Sampled SYNs lead to connections if each is followed by so many packets, and the others grow by this much.
 */
THRESHOLD(least_packets_per_open, 2.2, PACKETS)
THRESHOLD(connection_growth, 1.25, TIMES)
/* So many samples lack handshakes if there are more packets than this for each SYN. */
THRESHOLD(handshake_samples, 90, SAMPLES)
THRESHOLD(most_packets_per_open, 200, PACKETS)
/* Flows are single packets if this share of the packets opens one. */
THRESHOLD(single_packet_share, 0.5, SHARE)
/* Packets are nearly empty up to this mean payload. */
THRESHOLD(empty_payload, 12, BYTES)
/* DNS and NTP replies of this mean size are more than any resolver gets. */
THRESHOLD(large_reply_size, 800, BYTES)
/* Ports are random if the four commonest have less than this share. */
THRESHOLD(random_ports_share, 0.5, SHARE)
/* The shares of the commonest size, of the four commonest, of middling sizes, and of full packets. */
THRESHOLD(one_size_share, 0.7, SHARE)
THRESHOLD(one_tcp_size_share, 0.9, SHARE)
THRESHOLD(few_sizes_share, 0.9, SHARE)
THRESHOLD(random_sizes_share, 0.45, SHARE)
THRESHOLD(full_size_share, 0.6, SHARE)
/* Sizes are the usual ones, or unusual, by the share of the surge that would have to change its size class.
 */
THRESHOLD(usual_size_distance, 0.3, SHARE)
THRESHOLD(unusual_size_distance, 0.5, SHARE)
/* A call, a camera or a trunk sends less. Sources can be counted once at most this share of samples is new.
 */
THRESHOLD(fast_source_rate, 2000, PACKET_RATE)
THRESHOLD(counted_source_share, 0.7, SHARE)
/* Connections carry no data if there are fewer records with data than this for each, and few packets. */
THRESHOLD(least_data_per_open, 0.25, TIMES)
THRESHOLD(empty_packets_per_open, 12, PACKETS)
/* They are held open if less than this share has closed, and each has had few packets, and small ones. */
THRESHOLD(held_closed_share, 0.2, SHARE)
THRESHOLD(held_packets_per_open, 8, PACKETS)
THRESHOLD(held_size, 120, BYTES)
/* They are brief below this multiple of the usual packets for each. */
THRESHOLD(short_times_usual, 0.25, TIMES)
/* A server is overloaded if this share of the attempts fails. */
THRESHOLD(overload_failed_share, 0.1, SHARE)

/* ---- Flood suppressions ---- */

/* What every flood needs. --sensitivity scales the total and the rate. */
THRESHOLD(flood_total, 400, LOAD)
THRESHOLD(flood_lowest_rate, 50, LOAD_RATE)
THRESHOLD(flood_samples, 30, SAMPLES)
/* Answered floods, and those of low confidence, are watched for this long first. */
THRESHOLD(verdict_wait, 3, SECONDS)
/* After that time, a surge is over if its last second is below this multiple of its mean. */
THRESHOLD(subsided_times_mean, 0.25, TIMES)
/* Nothing holds back this share of the link, at this rate, or at a lower rate from this many sources. */
THRESHOLD(overwhelming_link_share, 0.25, SHARE)
THRESHOLD(overwhelming_rate, 200000, PACKET_RATE)
THRESHOLD(overwhelming_crowd_rate, 2500, PACKET_RATE)
THRESHOLD(overwhelming_population, 500, SOURCES)
/* Sources have stopped arriving if new conversations fall below a multiple of their mean, and load does not.
 */
THRESHOLD(ended_opens_times_mean, 0.25, TIMES)
THRESHOLD(lasting_load_times_mean, 0.7, TIMES)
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
/* It is also left to them if one host gets this share, as the rest may be ordinary traffic. */
THRESHOLD(top_host_share, 0.3, SHARE)
/* Few sources that do not stand out on the link must reach this rate. */
THRESHOLD(high_rate, 20000, PACKET_RATE)
/* Few sources look like a scan if their packets are this small and this share goes to a new target... */
THRESHOLD(scan_like_size, 300, BYTES)
THRESHOLD(scan_like_target_share, 0.2, SHARE)
/* ...and they are slower than this, or keep to four source ports, or go to ports below 1,024. */
THRESHOLD(scan_like_rate, 2000, PACKET_RATE)
THRESHOLD(scan_like_src_ports_share, 0.5, SHARE)
THRESHOLD(scan_like_low_ports_share, 0.1, SHARE)
/* The traffic is that of a known scanner if the scanner sends this share. */
THRESHOLD(scanner_share, 0.5, SHARE)
/* The SYNs that were never answered must be this share of the candidate's SYNs... */
THRESHOLD(syn_failed_share, 0.5, SHARE)
/* ...and this multiple of the subject's established conversations. */
THRESHOLD(syn_failed_times_established, 0.3, TIMES)
/* SYNs may be those of clients if this share opens a new conversation... */
THRESHOLD(client_new_share, 0.1, SHARE)
/* ...and are the usual clients while all attempts are below this multiple of the usual connections. */
THRESHOLD(client_times_usual, 1.5, TIMES)
/* A server is down below this multiple of its usual connections; or where sampled, of its other packets. */
THRESHOLD(server_down_times_usual, 0.5, TIMES)
THRESHOLD(server_down_growth, 0.75, TIMES)
/* Its clients then try again, up to this multiple of its usual connections; or the next, if that does not
 * stand out. */
THRESHOLD(retry_times_usual, 8, TIMES)
THRESHOLD(eager_retry_times_usual, 100, TIMES)
/* Sampled resets end connections if there are this many new connections for each. */
THRESHOLD(resets_opens, 0.5, TIMES)
/* A CDN also makes connections without data: fewer than this, and with this share from four networks. */
THRESHOLD(empty_open_rate, 100, CONVERSATION_RATE)
THRESHOLD(empty_networks_share, 0.6, SHARE)
/* An abrupt crowd is a botnet if this share of it returns. */
THRESHOLD(all_returned_share, 0.75, SHARE)
/* Connections that are held open are a flood of high confidence from this many on. */
THRESHOLD(held_connections, 400, CONVERSATIONS)
/* Replies are the subject's own doing if its rate of probes is at least this multiple of their rate. */
THRESHOLD(scanner_times_replies, 0.125, TIMES)
/* Resets return to a scanner if this share goes to four ports. */
THRESHOLD(reset_ports_share, 0.7, SHARE)
/* Traffic is invited if this share comes from hosts that the subject deals with. */
THRESHOLD(invited_share, 0.5, SHARE)
/* The subject takes part if it sends the first share of the expected answers, and in full at the second. */
THRESHOLD(answered_share, 0.4, SHARE)
THRESHOLD(fully_answered_share, 0.75, SHARE)
/* Sources are regulars if this share has sent to the subject before. */
THRESHOLD(regulars_share, 0.7, SHARE)
/* A member of a fleet sends less than this. */
THRESHOLD(fleet_rate_per_source, 2000, PACKET_RATE)
/* The peers of a download number fewer than the first, and those of a call or a game fewer than the second.
 */
THRESHOLD(transfer_population, 300, SOURCES)
THRESHOLD(group_population, 100, SOURCES)
/* Without a past, less than a crowd of sources that each send less than this may be polled devices. */
THRESHOLD(polled_rate_per_source, 20, PACKET_RATE)
/* A surge is abrupt if it rose by this share of itself above the mean of the seconds just before. */
THRESHOLD(abrupt_share, 0.35, SHARE)
/* It came at once if it rose by this share, and has had this long to grow further. */
THRESHOLD(at_once_share, 0.6, SHARE)
THRESHOLD(at_once_wait, 8, SECONDS)
/* The players of one server number fewer than this, and send up to this mean payload. */
THRESHOLD(player_population, 1000, SOURCES)
THRESHOLD(player_payload, 200, BYTES)
/* A vector whose peak is below this share of the main vector's does not join its incident. */
THRESHOLD(minor_vector_share, 0.02, SHARE)
/* A flood of low confidence is accepted as usual after this long. */
THRESHOLD(steady_feed_time, 3600, SECONDS)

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
THRESHOLD(low_ports_share, 0.25, SHARE)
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
/* Where some routes are asymmetric, other probes to scattered hosts must fail this often. */
THRESHOLD(asymmetric_failed_share, 0.95, SHARE)
/* Probes come from a tool if this share has one size. */
THRESHOLD(probe_one_size_share, 0.9, SHARE)
/* Replies and traceroute go to high ports. Other port scans than by SYN need this share below this port... */
THRESHOLD(first_ephemeral_port, 32768, PORT)
THRESHOLD(below_ephemeral_share, 0.25, SHARE)
/* ...and, where answers are invisible, this share below this one. */
THRESHOLD(first_high_port, 10000, PORT)
THRESHOLD(below_high_share, 0.5, SHARE)
/* That is not needed of probes with one size, if this share goes to ports below 1,024. */
THRESHOLD(tool_low_ports_share, 0.005, SHARE)
/* A host is peer-to-peer if the probed port has less than this part of its failures, and no burst of them. */
THRESHOLD(peer_port_times_all, 0.8, TIMES)
/* It may also be so if it tries slower than this, and sends this many packets for each attempt. */
THRESHOLD(peer_attempt_rate, 10, CONVERSATION_RATE)
THRESHOLD(peer_packets_per_attempt, 1.5, PACKETS)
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
/* An incident's vector ends at once when new options exclude this share of its packets. */
THRESHOLD(excluded_share, 0.9, SHARE)
/* A flood is active in a second with this multiple of its usual load, plus this share of its floor. */
THRESHOLD(flood_active_times_usual, 2, TIMES)
THRESHOLD(flood_active_floor_share, 0.25, SHARE)
/* That share is at least so many samples, and this share of its mean load above the usual. */
THRESHOLD(flood_active_samples, 3, SAMPLES)
THRESHOLD(flood_active_least_share, 0.05, SHARE)
/* Or else in two seconds in a row with this share of its mean load above the usual, if that is less. */
THRESHOLD(flood_active_excess_share, 0.7, SHARE)
/* A flood that returns within this time of its end opens its incident again. */
THRESHOLD(incident_reopen, 900, SECONDS)
/* From this many records a second, the records of a flood bypass conntrack. */
THRESHOLD(flood_bypass_records, 20000, RECORDS)
/* So do as many SYNs before their first verdict, if conntrack is full and less than this share connects. */
THRESHOLD(early_bypass_established_share, 0.01, SHARE)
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
