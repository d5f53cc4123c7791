//go:build linux

package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/floodloop/floodloop/tools/internal/result"
)

type bench struct {
	floodloop, dir string
	repeats        int
}

// sample is one command's run.
type sample struct {
	seconds, peakMB float64 // the peak is that of its largest process, and at least this one's
	output          []byte
}

// The cores that a command may use.
const oneCore, twoCores = "0", "0,1"

func once(cores string, command ...string) sample {
	cmd := exec.Command("taskset", append([]string{"-c", cores}, command...)...)
	var complaints strings.Builder
	cmd.Stderr = &complaints
	began := time.Now()
	output, err := cmd.Output()
	if err != nil {
		log.Fatalf("%v: %v\n%s", command, err, &complaints)
	}
	return sample{time.Since(began).Seconds(), float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024, output}
}

// medians runs some commands in turn, so that a slow spell of the machine hits them alike.
func medians(repeats int, commands ...func() sample) []sample {
	samples := make([][]sample, len(commands))
	for range repeats {
		for i, command := range commands {
			samples[i] = append(samples[i], command())
		}
	}
	var middle []sample
	for _, s := range samples {
		slices.SortFunc(s, func(a, b sample) int { return cmp.Compare(a.seconds, b.seconds) })
		middle = append(middle, s[len(s)/2])
	}
	return middle
}

// run is floodloop run, with its whole result folder.
func (b *bench) run(cores, scenario string, args ...string) func() sample {
	return func() sample {
		return once(cores, append([]string{b.floodloop, "run", scenario, "--json", "--force", "--out", filepath.Join(b.dir, "result")}, args...)...)
	}
}

func (s sample) summary() (summary result.Summary) {
	if err := json.Unmarshal(s.output, &summary); err != nil {
		log.Fatal(err)
	}
	return summary
}

func (b *bench) save(name, text string) string {
	path := filepath.Join(b.dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		log.Fatal(err)
	}
	return path
}

// figure gives three significant digits.
func figure(x float64) string {
	var rounded float64
	_, _ = fmt.Sscan(fmt.Sprintf("%.3g", x), &rounded) // it has just been printed
	return humanize.Commaf(rounded)
}
