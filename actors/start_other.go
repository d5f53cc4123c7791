//go:build !linux

package actors

import "os/exec"

func startWorker(cmd *exec.Cmd) error { return cmd.Start() }
