package broker

import (
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// limitStore puts the limit of the clients' account below that of the server. At the account's limit, writes are
// refused and all else works. At their own limit, the servers of a cluster elect no leaders, so nothing can be deleted.
func (c Config) limitStore(s *server.Server) error {
	most := s.JetStreamConfig().MaxStore / 10 * 9
	if c.MaxStore > most {
		c.Log.Warn().Int64("bytes", most).Msg("the disk has no room for --max-store; using a lower limit")
	} else if c.MaxStore > 0 {
		most = c.MaxStore
	}
	if len(c.Routes) <= 1 {
		return limitAccount(s, most)
	}
	total := most * int64(len(c.Routes)) // an account's use is the sum over all servers
	go c.guardShare(s, most, total)
	return limitAccount(s, total)
}

// guardShare refuses writes while this server holds more than its share of the account's total. That happens
// when another server is down, since its use then leaves the sum. It returns when the server has stopped.
func (c Config) guardShare(s *server.Server, share, total int64) {
	current := total
	for ; s.Running(); time.Sleep(time.Second) {
		info, err := s.Jsz(nil)
		if err != nil || info.Disabled {
			continue
		}
		limit := total
		if int64(info.Store) > share {
			limit = share
		}
		if limit == current {
			continue
		}
		if err := limitAccount(s, limit); err != nil {
			c.Log.Warn().Err(err).Msg("cannot limit the store")
			continue
		}
		current = limit
	}
}

func limitAccount(s *server.Server, bytes int64) error {
	const unlimited = -1
	return s.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{"": {
		MaxStore:             bytes,
		MaxMemory:            unlimited,
		MaxStreams:           unlimited,
		MaxConsumers:         unlimited,
		MaxAckPending:        unlimited,
		MemoryMaxStreamBytes: unlimited,
		StoreMaxStreamBytes:  unlimited,
	}})
}
