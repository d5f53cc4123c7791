package result

import (
	"bufio"
	"fmt"
	"strconv"

	"github.com/floodloop/floodloop/actors"
	"github.com/floodloop/floodloop/internal/vtime"
)

func traceHeader(plan *actors.Plan) string {
	const columns = "time_s,round,mode,slot,task,initiator,node,received,hops,transmissions,cause"
	if len(plan.Buses) > 0 {
		return columns + ",bus\n"
	}
	return columns + "\n"
}

// traceWriter writes trace.csv: a row for each flood and node.
type traceWriter struct {
	out   *bufio.Writer
	plan  *actors.Plan
	nodes []string // as cells
}

func newTraceWriter(out *bufio.Writer, plan *actors.Plan) *traceWriter {
	w := &traceWriter{out: out, plan: plan}
	for _, label := range plan.Network.Nodes {
		w.nodes = append(w.nodes, cell(label))
	}
	return w
}

func (w *traceWriter) write(floods []actors.Flood) {
	for _, f := range floods {
		mode, end := &w.plan.OnBus(f.Bus).Modes[f.Round.Mode], "\n"
		if len(w.plan.Buses) > 0 {
			end = "," + cell(w.plan.Buses[f.Bus].Name) + end
		}
		task := "beacon"
		if f.Slot > 0 {
			task = cell(mode.Schedule.Tasks[f.Task].Name)
		}
		start := strconv.FormatFloat(vtime.Seconds(f.Start), 'f', -1, 64)
		head := fmt.Sprintf("%s,%d,%s,%d,%s,%s,", start, f.Round.Round, cell(mode.Name), f.Slot, task, w.nodes[f.Owner])
		for _, fate := range f.Fates {
			line := append(append(w.out.AvailableBuffer(), head...), w.nodes[fate.Node]...)
			if fate.Lost {
				line = append(line, ",0,,"...)
			} else {
				line = append(line, ",1,"...)
				line = strconv.AppendInt(line, int64(fate.Hops), 10)
				line = append(line, ',')
			}
			line = append(strconv.AppendInt(line, int64(fate.Sent), 10), ',')
			if fate.Lost {
				line = append(line, fate.Cause.String()...)
			}
			_, _ = w.out.Write(append(line, end...))
		}
	}
}
