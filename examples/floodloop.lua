-- Wireshark's dissector for the captures of floodloop run --pcap.
--
--     tshark -X lua_script:floodloop.lua -r run.pcap

local floodloop = Proto("floodloop", "Floodloop Glossy frame")

local field = {}
local function declare(kind, name, label, ...)
    field[name] = ProtoField[kind]("floodloop." .. name, label, ...)
    floodloop.fields[name] = field[name]
end
declare("uint8", "version", "Version")
declare("string", "bus", "Bus")
declare("uint16", "channel", "Channel")
declare("uint16", "slot", "Slot (0 is the beacon's)")
declare("uint16", "relay_count", "Relay count")
declare("uint16", "bytes", "Payload on the air, bytes")
declare("uint64", "round", "Round")
declare("string", "sender", "Sender")
declare("string", "initiator", "Initiator")
declare("string", "beacon.mode", "Mode")
declare("string", "beacon.next", "Next mode")
declare("uint32", "beacon.countdown", "Rounds until the change")
declare("uint64", "beacon.epoch", "Epoch, which grows with each change and restart")
declare("uint64", "beacon.index", "Round of the mode")
declare("bool", "beacon.restart", "The host has rebooted")
declare("uint8", "beacon.rank", "The host's place in the list of hosts")
declare("bool", "beacon.failover", "A standby takes over")
declare("bool", "beacon.scan", "A scan follows this round")
declare("string", "data.task", "Task of the slot")
declare("int64", "data.instance", "Instance")
declare("double", "data.value", "Value")

function floodloop.dissector(buffer, packet, root)
    local tree, offset = root:add(floodloop, buffer()), 0
    local function take(name, size)
        local range = buffer(offset, size)
        offset = offset + size
        tree:add(field[name], range)
        return range
    end
    local function text(name)
        local size = buffer(offset, 1):uint()
        local value = size > 0 and buffer(offset + 1, size):string(ENC_UTF_8) or ""
        tree:add(field[name], buffer(offset, 1 + size), value)
        offset = offset + 1 + size
        return value
    end

    packet.cols.protocol = "Floodloop"
    local version, bus = take("version", 1):uint(), ""
    if version == 2 then
        bus = text("bus") .. ": "
        take("channel", 2)
    elseif version ~= 1 then
        packet.cols.info = "a newer format than this dissector knows"
        return
    end
    local slot, relay = take("slot", 2):uint(), take("relay_count", 2):uint()
    take("bytes", 2)
    local round = tostring(take("round", 8):uint64())
    packet.cols.src = text("sender")
    packet.cols.dst = "all"
    local initiator, what = text("initiator"), nil
    if slot == 0 then
        what = "beacon of " .. text("beacon.mode")
        local next_mode, countdown = text("beacon.next"), take("beacon.countdown", 4):uint()
        take("beacon.epoch", 8)
        take("beacon.index", 8)
        take("beacon.restart", 1)
        if offset < buffer:len() then -- the network has standbys
            take("beacon.rank", 1)
            if take("beacon.failover", 1):uint() == 1 then
                what = string.format("%s, %s takes over", what, initiator)
            end
            take("beacon.scan", 1)
        end
        if countdown > 0 then
            what = string.format("%s, %s in %d", what, next_mode, countdown)
        end
    else
        what = string.format("slot %d, %s from %s", slot, text("data.task"), initiator)
        take("data.instance", 8)
        while offset + 8 <= buffer:len() do
            take("data.value", 8)
        end
    end
    packet.cols.info = string.format("%sRound %s, %s, relay %d", bus, round, what, relay)
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, floodloop)
