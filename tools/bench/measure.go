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
	floodloop, release, dir string
	repeats                 int
}

// sample is one command's run.
type sample struct {
	seconds float64
	peakMB  float64 // of the command's largest process; Linux reports at least the benchmark's own size
	output  []byte
}

// The cores that a command may use.
const oneCore, otherCore, twoCores = "0", "1", "0,1"

func timeCommand(cores string, command ...string) sample {
	cmd := exec.Command("taskset", append([]string{"-c", cores}, command...)...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	began := time.Now()
	output, err := cmd.Output()
	// A plant that falls, as some of a large fleet do, makes the exit status 1 and takes nothing from the figures.
	if err != nil && (cmd.ProcessState.ExitCode() != 1 || len(output) == 0) {
		log.Fatalf("%v: %v\n%s", command, err, &stderr)
	}
	seconds := time.Since(began).Seconds()
	usage := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	return sample{seconds: seconds, peakMB: float64(usage.Maxrss) / 1024, output: output}
}

// medians returns the median run of each command. The commands take turns, so that a slow period of the
// machine affects them all equally.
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

// run returns a function that times "floodloop run", including the writing of its result folder.
func (b *bench) run(cores, scenario string, args ...string) func() sample {
	return func() sample {
		command := []string{b.floodloop, "run", scenario, "--json", "--force", "--out", filepath.Join(b.dir, "result")}
		return timeCommand(cores, append(command, args...)...)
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

// threeDigits formats a number with three significant digits and thousands separators.
func threeDigits(x float64) string {
	var rounded float64
	_, _ = fmt.Sscan(fmt.Sprintf("%.3g", x), &rounded) // cannot fail on a formatted float
	return humanize.Commaf(rounded)
}
