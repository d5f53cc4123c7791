package topology

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// role is what a column of a table, or a key of a graph's edge, stands for.
type role int

const (
	roleUnknown role = iota
	roleSrc
	roleDst
	roleDelivery
	roleRSSI
	roleSent
	roleReceived
	roleLoss
	roleETX
	roleGain
	roleChannel
	roleTime
	roleType
	roleID
	roleX
	roleY
	roleZ
	rolePacket // a sequence counter or a CRC, which only a log of single packets has
	roleSkip
	roleCount
)

// roleNames are the words for the roles in messages and in ReadOptions.Columns.
var roleNames = [roleCount]string{
	roleUnknown: "not used", roleSrc: "src", roleDst: "dst", roleDelivery: "delivery", roleRSSI: "rssi",
	roleSent: "sent", roleReceived: "received", roleLoss: "loss", roleETX: "etx", roleGain: "gain",
	roleChannel: "channel", roleTime: "datetime", roleType: "type",
	roleID: "id", roleX: "x", roleY: "y", roleZ: "z", rolePacket: "not used", roleSkip: "skip",
}

func (r role) isQuality() bool    { return r >= roleDelivery && r <= roleGain }
func (r role) isCoordinate() bool { return r >= roleX && r <= roleZ }

// usualNames are the commonest headings, in lower case and with nothing but letters and digits.
var usualNames = [roleCount][]string{
	roleSrc: {
		"src", "source", "from", "sender", "tx", "srcid", "sourceid", "senderid", "transmitter",
		"srcnode", "sourcenode", "fromnode", "txnode", "txid",
	},
	roleDst: {
		"dst", "dest", "destination", "target", "to", "receiver", "rx", "dstid", "destid", "targetid", "receiverid",
		"dstnode", "targetnode", "tonode", "rxnode", "rxid",
	},
	roleDelivery: {"delivery", "prr", "pdr", "deliveryratio", "packetdeliveryratio", "packetreceptionratio"},
	roleRSSI:     {"rssi", "meanrssi", "rssidbm", "rss", "avgrssi", "rssimean"},
	roleChannel:  {"channel"},
	roleTime:     {"datetime"},
	roleID:       {"id", "node", "nodeid", "moteid", "mote", "name", "mac"}, // the first of these wins
	roleX:        {"x", "xm", "posx", "xpos"},
	roleY:        {"y", "ym", "posy", "ypos"},
	roleZ:        {"z", "zm", "posz", "zpos"},
}

// The parts that other headings are made of.
const (
	meanWord    = `(?:mean|avg|ave|average)?`
	percentWord = `(?:(?:in)?(?P<unit>percent|percentage|perc|pct))?`
	framesWord  = `(?:(?:packet|pkt|pck|frame|msg|message|probe)s?)?`
	numberWord  = `(?:n|no|nr|nb|num|number|total|count|cnt)?(?:of)?`
	nodeWord    = `(?:node|mote)?(?:id|addr|address|mac|name)?`
	placeWord   = `(?:pos|position|coord|coords|coordinate|coordinates|loc|location|axis)?`
	lengthWord  = `(?:(?:in)?(?P<unit>[kdcm]?m|(?:kilo|deci|centi|milli)?met(?:re|er)s?|ft|feet|foot|in|inch|inches|yd|yards?))?`
	lossWord    = `(?:per|plr|(?:packet|frame)loss|` + framesWord + `(?:loss|error)(?:rate|ratio))`
	counterWord = `(?:seq|sequence|sqn|counter|ctr)(?:no|nr|num|number|id|counter)?`
	shareWord   = `(?:delivery|reception|success)(?:ratio|rate|probability|prob)`
)

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile("^(?:" + pattern + ")$") }

// otherNames match the headings that are not among the usual ones.
var otherNames = [roleCount]*regexp.Regexp{
	roleSrc:      whole(`(?:node|id)?(?:src|source|from|sender|tx|transmitter)` + nodeWord),
	roleDst:      whole(`(?:node|id)?(?:dst|dest|destination|target|to|receiver|rx)` + nodeWord),
	roleDelivery: whole(meanWord + `(?:link)?` + framesWord + `(?:prr|pdr|delivery|` + shareWord + `)` + meanWord + percentWord),
	roleRSSI:     whole(meanWord + `(?:rssi|rss|signalstrength)(?:dbm)?` + meanWord + `(?:(?:in)?dbm?)?`),
	roleSent:     whole(numberWord + framesWord + `(?:sent|tx|txed|transmitted)` + framesWord + numberWord),
	roleReceived: whole(numberWord + framesWord + `(?:received|recv|recvd|rcv|rcvd|rx|rxed|delivered)` + framesWord + numberWord),
	roleLoss:     whole(meanWord + lossWord + meanWord + percentWord),
	roleETX:      whole(meanWord + `etx` + meanWord),
	roleGain:     whole(meanWord + `(?:link)?gain` + meanWord + `(?:db)?`),
	roleChannel:  whole(`(?:ch|chan|channel)(?:id|no|nr|num|number)?`),
	roleType:     whole(`(?:edge|link)?type|direction`),
	roleID:       whole(`(?:node|mote|sensor|device)(?:id|name|no|nr|num|number)?|label`),
	roleX:        whole(`(?:node|mote)?` + placeWord + `x` + placeWord + lengthWord),
	roleY:        whole(`(?:node|mote)?` + placeWord + `y` + placeWord + lengthWord),
	roleZ:        whole(`(?:node|mote)?` + placeWord + `z` + placeWord + lengthWord),
	rolePacket: whole(`crc(?:ok|valid|error|status)?|pkctr|` + framesWord + counterWord +
		`|(?:packet|pkt|frame|msg)(?:id|no|nr|index)`),
}

// When two headings have one role, the one with the lower rank is used.
const (
	rankNamed = iota // by the user
	rankUsual
	rankOther = 100
)

// meaning is what a heading says.
type meaning struct {
	role role
	unit string // "%" or a unit of length, as it is spelt; empty if none is given
	rank int
}

// plainName is a heading as usualNames has it. A unit in brackets is not part of the name.
func plainName(heading string) string {
	if bracket := strings.IndexAny(heading, "(["); bracket >= 0 {
		heading = heading[:bracket]
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

func bracketed(heading string) string {
	if bracket := strings.IndexAny(heading, "(["); bracket >= 0 {
		return strings.ToLower(strings.Trim(heading[bracket:], "()[] "))
	}
	return ""
}

// meaningOf returns the meaning that a heading's name suggests.
func meaningOf(heading string) meaning {
	name := plainName(heading)
	if name == "" || leadingDigits(name) > 0 {
		return meaning{}
	}
	for r := range roleCount {
		i := slices.Index(usualNames[r], name)
		if i >= 0 && r == roleID {
			return meaning{role: r, rank: rankUsual + i}
		}
		if i >= 0 {
			return meaning{r, unitOf(r, heading, ""), rankUsual}
		}
	}
	for r := range roleCount {
		if otherNames[r] == nil {
			continue
		}
		if match := otherNames[r].FindStringSubmatch(name); match != nil {
			return meaning{r, unitOf(r, heading, strings.Join(match[1:], "")), rankOther}
		}
	}
	return meaning{}
}

// unitOf returns the unit that a heading has in brackets, or as the suffix of its name.
func unitOf(r role, heading, suffix string) string {
	unit := cmp.Or(strings.TrimPrefix(bracketed(heading), "in "), suffix)
	switch {
	case r.isCoordinate():
		return unit
	case strings.Contains(heading, "%"), strings.HasPrefix(unit, "perc"), unit == "pct", unit == "0-100":
		return "%"
	case r == roleRSSI && (unit == "mw" || unit == "w"):
		return unit
	}
	return ""
}

// column describes a heading that was used.
func (m meaning) column(name string) Column {
	unit := ""
	switch m.role {
	case roleDelivery, roleLoss:
		unit = cmp.Or(m.unit, "0 to 1")
	case roleRSSI:
		unit = "dBm"
	case roleGain:
		unit = "dB"
	case roleSent, roleReceived:
		unit = "frames"
	case roleX, roleY, roleZ:
		unit = cmp.Or(m.unit, "m")
	default:
	}
	return Column{name, roleNames[m.role], unit}
}
