//go:build !unix

package cli

import "os/exec"

// apart returns what ends a command.
func apart(cmd *exec.Cmd) (kill func()) {
	return func() { _ = cmd.Process.Kill() } // fails if it has ended
}
