package cli

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/floodloop/floodloop/internal/draw"
	"github.com/floodloop/floodloop/transport/bus"
)

// The kinds of fault.
const (
	faultKill      = "kill"
	faultFreeze    = "freeze"
	faultCut       = "cut"
	faultReset     = "cut with reset"
	faultFullDisk  = "full disk"
	faultFullStore = "full store"
)

// chaosFault is one fault of a chaos run.
type chaosFault struct {
	at, lasts time.Duration
	kind      string
	target    *pod // nil for a full store
}

func (f chaosFault) String() string {
	if f.target == nil {
		return f.kind
	}
	role, _, _ := strings.Cut(f.target.name, "-")
	return role + ": " + f.kind
}

// planFaults draws faults from a seed. A pod has one fault at a time, and so have the NATS servers together.
func (c *pods) planFaults(seed int64, count int, every time.Duration) (faults []chaosFault) {
	const (
		natsRest    = 8 * time.Second // for elections
		serviceRest = 5 * time.Second
		longFault   = 12 * time.Second // outlasts all leases
	)
	free := map[*pod]time.Duration{} // when each may have its next fault
	var natsFree time.Duration
	for step := int64(0); len(faults) < count; step++ {
		key := draw.New(seed, draw.Soak).With(step)
		pick := func(what string, among int) int { return int(key.WithText(what).Uniform() * float64(among)) }
		f := chaosFault{at: time.Duration(step) * every, lasts: time.Duration(100+pick("time", 1500)) * time.Millisecond}
		kinds := []string{faultKill, faultKill, faultFreeze, faultFreeze, faultCut, faultReset}
		longOneIn := 25
		switch {
		case f.at >= natsFree && step > 2:
			f.target = c.nats[pick("pod", len(c.nats))]
			f.lasts *= 3
			kinds = append(kinds, faultFullDisk, faultFullStore)
			longOneIn = 5
		case pick("role", 6) == 0:
			f.target = c.services[pick("pod", len(c.services))]
			longOneIn = 8
		default:
			f.target = c.workers[pick("pod", len(c.workers))]
			kinds = append(kinds, faultFullDisk)
		}
		if f.at < free[f.target] {
			continue
		}
		f.kind = kinds[pick("kind", len(kinds))]
		if pick("long", longOneIn) == 0 && count > shortChaos {
			f.lasts = longFault
		}
		free[f.target] = f.at + f.lasts
		switch f.target.args[0] {
		case "nats":
			natsFree = f.at + f.lasts + natsRest
		case "serve":
			free[f.target] += serviceRest
		}
		if f.kind == faultFullStore {
			f.target = nil
		}
		faults = append(faults, f)
	}
	return faults
}

// inflict carries a plan out, and returns when all faults are over.
func (c *pods) inflict(faults []chaosFault, journal func(chaosFault)) {
	c.underFaults.Store(true)
	defer c.underFaults.Store(false)
	var all sync.WaitGroup
	busy := map[*pod]*sync.Mutex{nil: {}}
	for _, p := range c.all() {
		busy[p] = new(sync.Mutex)
	}
	began := time.Now()
	for _, f := range faults {
		time.Sleep(time.Until(began.Add(f.at)))
		all.Go(func() {
			busy[f.target].Lock()
			defer busy[f.target].Unlock()
			journal(f)
			c.inflictOne(f)
		})
	}
	all.Wait()
}

func (c *pods) inflictOne(f chaosFault) {
	p := f.target
	switch f.kind {
	case faultKill:
		p.stop(syscall.SIGKILL)
		time.Sleep(f.lasts)
		p.start()
	case faultFreeze:
		p.signal(syscall.SIGSTOP)
		time.Sleep(f.lasts)
		p.signal(syscall.SIGCONT)
	case faultCut, faultReset:
		c.network.cutOff(p.name, f.lasts, f.kind == faultReset)
	case faultFullDisk:
		lift := limitFiles(c.t, p.cmd.Process.Pid, 1024)
		time.Sleep(f.lasts)
		lift()
		if probe(p.url+"/healthz") == http.StatusServiceUnavailable { // as Kubernetes does
			p.stop(syscall.SIGKILL)
			p.start()
		}
	case faultFullStore:
		empty := c.fillStore()
		time.Sleep(f.lasts)
		empty()
	}
}

// fillStore writes to a stream of its own until the account has no room left, and returns a function that removes that again.
func (c *pods) fillStore() (empty func()) {
	conn, err := bus.Connect(bus.Address{URL: strings.Join(c.natsAddresses, ","), Token: podsNATSToken}, "ballast")
	if err != nil {
		c.t.Error(err)
		return func() {}
	}
	c.t.Cleanup(conn.Close)
	js, _ := jetstream.New(conn)
	var ballast jetstream.Stream
	persist := func(call func(context.Context) error) {
		var err error
		for began := time.Now(); time.Since(began) < 3*time.Minute; time.Sleep(100 * time.Millisecond) {
			if err = call(context.Background()); err == nil {
				return
			}
		}
		c.t.Errorf("the ballast: %v", err)
	}
	persist(func(ctx context.Context) (err error) {
		ballast, err = js.CreateStream(ctx, jetstream.StreamConfig{Name: "ballast", Replicas: 3})
		return err
	})
	// Servers learn of each other's use up to 1.5 s late, so writing until one refuses could go far beyond the limit.
	// The streams' own sizes are exact.
	persist(func(ctx context.Context) error {
		for {
			room := podsMaxStore
			streams := js.ListStreams(ctx)
			for info := range streams.Info() {
				room -= int(info.State.Bytes)
			}
			if err := streams.Err(); err != nil {
				return err
			}
			const slack = 4 << 10 // a message takes more than its data
			_, err := js.Publish(ctx, "ballast", make([]byte, min(max(room-slack/4, 1), 512<<10)))
			if room < slack && strings.Contains(fmt.Sprint(err), "resource limits exceeded") {
				return nil
			}
			if err != nil {
				return err
			}
		}
	})
	return func() {
		if ballast != nil {
			persist(func(ctx context.Context) error { return ballast.Purge(ctx) })
		}
	}
}
