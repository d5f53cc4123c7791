package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/floodloop/floodloop/tools/internal/scenario"
	"github.com/floodloop/floodloop/tools/internal/study"
)

// patience is how long one command may take. A bug may keep it from ending.
const patience = 15 * time.Minute

// run returns a command's standard output and standard error, and whether it succeeded.
func run(ctx context.Context, name string, args ...string) (stdout, stderr string, ok bool) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var out, problems strings.Builder
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdout, cmd.Stderr = &out, &problems
	err := cmd.Run()
	return out.String(), problems.String(), err == nil
}

// soaked is what a soak has made of a build.
type soaked struct {
	digest    string
	invariant string // of the first violation
	events    int    // of the reproducer
	// failure says why there is no summary, or no reproducer that works.
	failure string
}

// soak builds the program with some flags, and soaks a scenario with it.
func soak(ctx context.Context, dir, name, duration string, flags ...string) (soaked, error) {
	program, out := filepath.Join(dir, "floodloop"), filepath.Join(dir, "soak")
	build := slices.Concat([]string{"build", "-pgo=off", "-ldflags=-s", "-o", program}, flags, []string{"./tools/floodloop"})
	if _, stderr, ok := run(ctx, "go", build...); !ok {
		return soaked{}, errors.New(stderr)
	}
	if err := os.RemoveAll(out); err != nil {
		return soaked{}, err
	}
	stdout, stderr, _ := run(ctx, program, "soak", name, "--duration", duration, "--out", out, "--json")
	var summary study.SoakSummary
	if json.Unmarshal([]byte(stdout), &summary) != nil || summary.Digest == "" {
		lines := strings.Split(strings.TrimSpace(stderr), "\n")
		return soaked{failure: "ends without a summary: " + lines[len(lines)-1]}, ctx.Err()
	}
	found := soaked{digest: summary.Digest}
	if summary.Reproducer == nil {
		return found, nil
	}
	found.invariant = summary.Violations[0].Invariant
	reproducer, err := scenario.Load(*summary.Reproducer, nil)
	if err != nil {
		return found, err
	}
	found.events = len(reproducer.Events)
	if _, _, passes := run(ctx, program, "run", *summary.Reproducer, "--out", filepath.Join(out, "again")); passes {
		found.failure = "its reproducer passes"
	}
	return found, nil
}

const explorer = "./actors/internal/explore"

var failedTest = regexp.MustCompile(`(?m)^--- FAIL: (\S+)`)

// firstFailure runs the tests of some packages in turn, and returns the first that fails, or "".
func firstFailure(ctx context.Context, overlay string, packages ...string) (string, error) {
	for _, pattern := range packages {
		stdout, stderr, ok := run(ctx, "go", "test", overlay, "-pgo=off", "-vet=off", "-failfast", "-ldflags=-s", "-timeout=10m", pattern)
		switch name := failedTest.FindStringSubmatch(stdout); {
		case ok:
		case name != nil:
			return name[1], nil
		case strings.Contains(stdout, "\npanic: ") || strings.HasPrefix(stdout, "panic: "):
			return "a panic in " + pattern, nil
		default:
			return "", fmt.Errorf("go test %s: %s%s", pattern, stdout, stderr)
		}
	}
	return "", nil
}
