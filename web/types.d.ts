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
  bytes?: Estimate;
  packets?: Estimate;
}
type Unit = 'bytes' | 'packets';
type Side = 'src' | 'dst';
type Direction = 'in' | 'out';
type Volume = Record<Unit, number>;
type InAndOut = Record<Direction, Volume>;

interface Percentile {
  in_bps: number;
  out_bps: number;
  intervals: number;
}
interface UsageRow extends InAndOut {
  p95: Percentile | null;
  bounds?: Record<Direction, Record<Unit, Estimate>>;
}
interface NetworkRow extends UsageRow {
  name: string;
  prefixes: string[];
}
interface InterfaceRow extends UsageRow {
  exporter: string | null;
  index: number;
  name: string | null;
}
interface Usage extends UsageRow {
  name: string | null;
  prefixes: string[];
  step: number;
  seconds: number;
  seconds_without: number;
  points: ({ time: string; seconds: number } & InAndOut)[];
}

interface Cluster {
  src: string | null;
  dst: string | null;
  protocol: string | number | null;
  src_port: number | null;
  dst_port: number | null;
  src_name?: string;
  dst_name?: string;
  filter: string;
  bytes: Estimate;
  before: Estimate;
  growth: Estimate;
}

/** A row of a query. It also has a field for each key of the grouping. */
interface Group extends Volume, Partial<Record<`${Unit}_${'low' | 'high'}`, number>> {
  [key: string]: unknown;
  flows: number;
  flows_high?: number;
  filters: Record<string, string | null>;
  labels?: Record<string, string>;
  series?: Record<Unit, number[]>;
}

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
  /** The seconds that rates are means over. The page adds this field. */
  seconds: number;
  directions: Record<Direction | 'internal' | 'external', Volume> | null;
  start: string | null;
  end: string | null;
  input: Input;
  totals: Record<Unit | `${Unit}_${'low' | 'high'}`, number> & Record<'flows' | 'sources' | 'destinations', Estimate>;
  top: Record<Side | 'pair' | 'port', Record<Unit, Row[]>> & Record<`${Side}_as`, Record<Unit, Row[]> | null>;
  prefixes: Record<Side | 'pair' | 'cluster', Row[]>;
  spreaders: Record<'fan_out' | 'fan_in' | 'ports', Row[]>;
  accuracy: {
    fill: Record<string, number>;
    untracked: Record<string, number>;
    unlisted: Record<string, number>;
    thresholds: Record<string, number>;
    counted: Record<'networks' | 'interfaces', number>;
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
  reverse_dns: boolean;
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
  networks: {
    networks: NetworkRow[] | null;
    interfaces: InterfaceRow[] | null;
    exporter_traffic: ({ exporter: string | null } & Volume)[] | null;
    counted: Summary['accuracy']['counted'];
    bytes: number;
    seconds: number;
    network_count: number;
    interface_count: number;
  };
  usage: Usage;
  prefix: Labelled &
    Record<Direction, { bytes: Estimate }> & {
      step: number;
      points: ({ time: string; seconds: number } & Record<Direction, Estimate>)[];
    };
  growth: {
    period: { seconds: number; bytes: number };
    before: { seconds: number; bytes: number } | null;
    clusters: Cluster[];
  };
  query: {
    by: string[];
    rows: Group[];
    rest?: Pick<Group, 'series'>;
    totals: Volume & { flows: number };
    exact: boolean;
    sampling: number;
    warnings: string[];
    files_total: number;
    files_opened: number;
    first: string | null;
    last: string | null;
    step: number;
    times: string[];
  };
  resolve: { name: string | null };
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
  /** The period's name, such as "1h", "busy" or "all"; empty if the URL gives its ends. */
  span: string;
}

declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: Record<string, unknown>;
  constructor(into: HTMLElement, rows: (Date | number | null)[][], options: object);
  toDomXCoord(time: number): number;
  resize(): void;
  destroy(): void;
}
