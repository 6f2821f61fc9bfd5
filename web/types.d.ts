// The API's answers, as far as the page reads them. docs/dashboard.md and docs/output.md describe the fields.
interface Estimate {
  value: number;
  low: number;
  high: number;
}
interface Labelled {
  name?: string;
  network?: string;
  as?: number;
  as_name?: string;
  country?: string;
}
interface Row extends Estimate, Labelled {
  key: string;
  own?: number;
}
type Unit = 'bytes' | 'packets';
type Side = 'src' | 'dst';

interface Incident extends Labelled {
  id: string;
  kind: string;
  subject: string;
  headline: string;
  state: string;
  confidence: 'high' | 'low';
  direction: string | null;
  start: string;
  detected: string;
  end: string;
  merged_into?: string;
  has_pcap?: boolean;
  peak_pps: number;
  peak_bps: number;
  packets: number;
  bytes: number;
  sources: number;
  sources_low: number;
  sources_high: number;
  top_sources: Row[];
  evidence: { test: string; text: string; observed: number; expected: number; unit: string }[];
  filter: string;
  nftables: string[];
  flowspec: string[];
  synproxy?: string[];
  coverage: number | null;
  collateral: Record<'packets' | 'connections', number | null>;
  action: 'discard' | 'rate-limit' | 'none';
  advice: string;
  acknowledged?: string | null;
  silence?: Control | null;
  routes?: Route[];
  history?: Control[];
  course: { from: string | null; step: number; pps: number[]; usual_pps: number };
}

type Verb = 'ack' | 'silence' | 'unsilence' | 'block' | 'unblock';
interface Control {
  time: string;
  control: Verb;
  incident: string | null;
  subject: string;
  until: string | null;
  via: 'api' | 'cli' | 'dashboard' | 'expiry';
  client: string | null;
  note: string;
}
interface Route {
  incident: string;
  subject: string;
  command: string;
  state: 'announced' | 'waiting' | 'refused' | 'pending' | 'dry-run';
  answer: string | null;
  since: string;
  held_until: string | null;
  manual: boolean;
}
interface ApiError extends Error {
  wantsToken?: boolean;
}

interface Service extends Labelled {
  address: string;
  port: number;
  protocol: string;
  verified: boolean;
  connections: number;
  bytes: number;
  clients: number;
  clients_low: number;
  clients_high: number;
  first_seen: string;
  last_seen: string;
  hours?: { time: string; connections: number }[];
}

interface Change {
  key: string;
  name?: string;
  side: string;
  time: string;
  seconds: number;
  observed: number;
  observed_low: number;
  observed_high: number;
  forecast: number;
}

interface Input {
  records: number;
  skipped: Record<string, number>;
  dropped: number;
  capture_drops: number;
  late: number;
  retimed: number;
  sequence_gaps: number;
}

interface Flag {
  detector: string;
  bin: number;
  host: string;
  periods: number;
  observed: number;
  threshold: number;
  unit: string;
}

interface Summary {
  start: string | null;
  end: string | null;
  input: Input;
  totals: Record<Unit | `${Unit}_${'low' | 'high'}`, number> & Record<'flows' | 'sources' | 'destinations', Estimate>;
  top: Record<Side | 'pair' | 'port', Record<Unit, Row[]>>;
  prefixes: Record<Side | 'pair' | 'cluster', Row[]>;
  spreaders: Record<'fan_out' | 'fan_in' | 'ports', Row[]>;
  accuracy: {
    fill: Record<string, number>;
    untracked: Record<string, number>;
    unlisted: Record<string, number>;
    thresholds: Record<string, number>;
    sampling_rate: number;
    services_evicted: number;
    incidents_omitted: number;
    unwatched_seconds: number;
  };
  changes: Change[];
  incidents: Incident[];
  services: Service[];
}

interface Exporter {
  address: string;
  format: string;
  domain: number;
  records: number;
  templates: number;
  waiting: number;
  sampling_rate: number;
  clock_offset: number;
  sequence_gaps: number;
  unknown_sampling: boolean;
  unscaled: number;
  samples_flows: boolean;
  dropped_samples: number;
  translated: number;
  metered_twice: number;
  reported_twice: number;
  outside_boundary: number;
  overlap: number;
  overlaps_with: string | null;
  last_heard: string | null;
  profile: { findings: { topic: string; observed: string; effect: string | null; advice: string | null }[] };
}

interface Problem {
  id: string;
  headline: string;
  detail: string;
  start: string;
}

interface Sensor {
  name: string;
  last_window: string | null;
  state: string;
}

interface Status {
  version: string;
  mode: string;
  title: string;
  live: boolean;
  now: string | null;
  started: string;
  window_seconds: number;
  lag_seconds: number;
  windows: number;
  pps: number;
  bps: number;
  stored: { from: string; to: string } | null;
  inputs: {
    name: string;
    method: string;
    received: number;
    last_heard: string | null;
    dropped: number;
    buffer_bytes: number;
  }[];
  problems: Problem[];
  alerts: { target: string; sent: number; failed: number; waiting: number; error: string | null }[];
  store: {
    bytes: number;
    limit: number;
    lost_windows: number;
    lost_flows: number;
    lost_writes: number;
    error: string | null;
  };
  exporters: Exporter[];
  incidents: Incident[];
  sensors?: Sensor[];
  controls: {
    token_file: string | null;
    bgp: string;
    latest: string | null;
    silences: Control[];
    routes: Route[];
  } | null;
}

interface BinHost extends Labelled {
  key: string;
  bytes: number;
  packets: number;
  bins: number[];
}
interface Graph {
  degrees: number[];
  clique: number;
  edges?: string[];
}
interface Matrix extends Record<Unit, number[]> {
  reserved: string[];
  amon: Record<Side, { flags: Flag[] }>;
  hosts: Record<Side | 'pair', BinHost[]>;
  graphs: Record<Side, Graph>;
}

interface Flow {
  start: string;
  end: string;
  src: string;
  dst: string;
  src_port: number | null;
  dst_port: number | null;
  protocol: string;
  flags: string;
  packets: number;
  bytes: number;
}

interface Answers {
  status: Status;
  report: Summary;
  series: {
    step: number;
    points: ({ time: string; seconds: number; flows: number; lost: number; clique: number } & Record<Unit, number>)[];
  };
  incidents: { incidents: Incident[]; omitted: number };
  services: { services: Service[]; more: boolean };
  matrix: Matrix;
  degrees: { step: number; points: ({ time: string } & Record<Side, Graph>)[] };
  zoom: { query: string; running: boolean; until: string | null; report: Summary | null };
  search: { files_total: number; files_opened: number; omitted: number; flows: Flow[] } & Record<Unit, number>;
}

type Query = Record<string, string | number | undefined>;
type Child = Node | string | null | undefined | false | Child[];

/** What a view is given. `period` is ready to be sent to the API. */
interface ViewContext {
  status: Status;
  params: URLSearchParams;
  period: Query;
}

declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: Record<string, unknown>;
  constructor(into: HTMLElement, rows: (Date | number | null)[][], options: object);
  toDomXCoord(time: number): number;
  resize(): void;
  destroy(): void;
}
