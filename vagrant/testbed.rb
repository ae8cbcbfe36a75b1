# Lays out virtual machines for a topology: one for each router, a generator and a sink.
#
# The hosts join the topology as routers with one link each, so the planner gives them addresses and
# protects the traffic to them. They run no swerved.
require "fileutils"
require "ipaddr"
require "json"
require "open3"
require "shellwords"

class Testbed
  class Error < StandardError; end

  MTU = 1756 # 1500, and 64 labels
  MOST_PORTS = 35 # VirtualBox has 36 adapters, and Vagrant takes one
  # The machine of each host, and whether it is joined to the first router. The generator's second and
  # third NICs are for `swerve measure throughput`, which takes them from the kernel.
  HOSTS = {
    "generator" => ["generator", true],
    "transmit" => ["generator", true],
    "receive" => ["generator", false],
    "sink" => ["sink", false]
  }.freeze
  SILENT = %w[transmit receive].freeze
  SETTINGS = %w[SWERVE_TOPOLOGY SWERVE_DATAPLANE SWERVE_FROM SWERVE_TO SWERVE_PLAN_OPTIONS].freeze

  # The machines by name. Without any setting they are those of the last time, so that every vagrant
  # command means the same ones.
  def self.machines(folder, swerve, settings)
    path = File.join(folder, "machines.json")
    if !File.exist?(path) || SETTINGS.any? { |name| settings[name] }
      fresh = "#{folder}.new"
      FileUtils.rm_rf(fresh)
      FileUtils.mkdir_p(fresh)
      File.write(File.join(fresh, "machines.json"), JSON.pretty_generate(new(fresh, swerve, settings).machines))
      FileUtils.rm_rf(folder)
      File.rename(fresh, folder)
    end
    JSON.parse(File.read(path))
  end

  def initialize(folder, swerve, settings)
    @swerve = swerve
    @plan = File.join(folder, "plan")
    @dataplane = settings.fetch("SWERVE_DATAPLANE", "xdp")
    raise Error, "SWERVE_DATAPLANE '#{@dataplane}' must be xdp or dpdk" unless %w[xdp dpdk].include?(@dataplane)

    links = File.join(folder, "network.links")
    run("plan", File.expand_path(settings.fetch("SWERVE_TOPOLOGY", "#{__dir__}/triangle.links")), "-o", @plan)
    run("convert", @plan, "-o", links)
    File.write(links, host_links(settings), mode: "a")
    run("plan", links, *Shellwords.split(settings.fetch("SWERVE_PLAN_OPTIONS", "--bfd 50")), "-o", @plan)
    @topology = read_topology
    @ports = @topology["link"].flat_map { |link| ports_of(link) }
  end

  def machines
    routers = @topology["router"].map { |router| router["name"] } - HOSTS.keys
    routers.each_with_index.to_h { |name, index| [machine_name(name, index), router(name)] }
           .merge("generator" => host("generator", "sink").merge("measure" => measure_options),
                  "sink" => host("sink", "generator"))
  end

  private

  def run(*words)
    _, errors, status = Open3.capture3(@swerve, *words)
    raise Error, errors unless status.success?
  rescue Errno::ENOENT
    raise Error, "#{@swerve} is missing; run ./dev build"
  end

  def read_topology
    JSON.parse(File.read(File.join(@plan, "topology.json")))["swerve-topology:topology"]
  end

  def host_links(settings)
    topology = read_topology
    names = topology["router"].map { |router| router["name"] }
    from = settings.fetch("SWERVE_FROM", names.first)
    to = settings.fetch("SWERVE_TO", names.last)
    ([from, to] - names).each { |name| raise Error, "the topology has no router '#{name}'" }
    (names & HOSTS.keys).each { |name| raise Error, "a router is named '#{name}', as one of the hosts is" }
    raise Error, "the testbed runs no IGP, and this topology needs one" if topology["link"].any? { |link| link["subnet"] }

    HOSTS.map { |name, (_, is_first)| "#{name} \"#{(is_first ? from : to).gsub('"', '""')}\" 1\n" }.join
  end

  def machine_name(name, index)
    name.match?(/\A[A-Za-z][A-Za-z0-9]{0,40}\z/) ? name : "router-#{index}"
  end

  def ports_of(link)
    network = link["lan"] ? "lan#{@topology['lan'].index(link['lan'])}" : "link#{link['id']}"
    link["end"].each_with_index.map do |side, index|
      raise Error, "'#{side['router']}' has a port eth0, which Vagrant needs" if side["port"] == "eth0"

      { "router" => side["router"], "name" => side["port"], "network" => network, "mtu" => MTU,
        "mac" => format("0253%07x%x", link["id"], index).scan(/../).join(":"), "addresses" => side["address"] }
    end
  end

  def ports_at(name)
    @ports.select { |port| port["router"] == name }
  end

  def far_end(port)
    @ports.find { |other| other["network"] == port["network"] && other != port }
  end

  def bare(port)
    port["addresses"].map { |address| address.split("/").first }
  end

  # The first of each of its prefixes.
  def addresses_of(name)
    @topology["prefix"].select { |prefix| prefix["owner"].first["router"] == name }
                       .map { |prefix| IPAddr.new(prefix["prefix"]).succ.to_s }
  end

  def document_of(name)
    @documents ||= Dir.glob("routers/*.json", base: @plan).to_h do |file|
      document = JSON.parse(File.read(File.join(@plan, file)))
      [document["swerve-router:router"]["name"], document]
    end
    @documents[name]
  end

  # DPDK answers no ARP, so the routers are told the MAC addresses of the generator's two NICs.
  def router(name)
    ports = ports_at(name)
    raise Error, "'#{name}' has #{ports.size} ports; a machine can have #{MOST_PORTS}" if ports.size > MOST_PORTS

    neighbors = SILENT.flat_map { |silent| ports_at(silent) }.select { |port| ports.include?(far_end(port)) }
    { "role" => "router",
      "ports" => ports.map { |port| port.merge("dpdk" => @dataplane == "dpdk") },
      "neighbors" => neighbors.flat_map do |port|
        bare(port).map { |address| "#{address} lladdr #{port['mac']} dev #{far_end(port)['name']}" }
      end,
      "document" => document_of(name) }
  end

  def host(name, other)
    ports = HOSTS.select { |_, (machine, _)| machine == name }.keys.flat_map { |member| ports_at(member) }
    { "role" => name,
      "ports" => ports.map { |port| port.merge("dpdk" => SILENT.include?(port["router"]), "mtu" => 1500) },
      "routes" => addresses_of(name).zip(bare(far_end(ports.first)), addresses_of(other))
                                    .map { |own, gateway, peer| { "own" => own, "gateway" => gateway, "peer" => peer } },
      "peer" => other }
  end

  def measure_options
    ["--gateway", far_end(ports_at("transmit").first)["mac"]] +
      addresses_of("transmit").flat_map { |address| ["--source", address] } +
      addresses_of("receive").flat_map { |address| ["--destination", address] }
  end
end
