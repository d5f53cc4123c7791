// Package rig runs Kubernetes pods as Docker containers on a private network, for tests.
package rig

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// Output runs a command, and returns its standard output. The error holds all that the command printed.
func Output(cmd *exec.Cmd) (string, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%v: %w\n%s%s", cmd.Args, err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), err
}

func docker(args ...string) (string, error) { return Output(exec.Command("docker", args...)) }

// Docker runs a docker command that must succeed, and returns its output.
func Docker(t *testing.T, args ...string) string {
	t.Helper()
	out, err := docker(args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// Eventually waits until a condition holds, and ends the test if that takes five minutes.
func Eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	defer cancel()
	ticks := time.Tick(300 * time.Millisecond)
	for !holds() {
		if ctx.Err() != nil {
			t.Fatalf("gave up waiting until %s", what)
		}
		<-ticks
	}
}
