// Package clustercmd has the subcommands for using a cluster and for running one.
//
// Package cli adds the commands of ForUsers, ForOperators and Hidden to its root command.
package clustercmd

import "github.com/spf13/cobra"

// ForUsers returns the commands that talk to a cluster's service.
func ForUsers() []*cobra.Command {
	return []*cobra.Command{newSubmit(), newJobs(), newFetch(), newCancel(), newDelete()}
}

// ForOperators returns the commands that make up a cluster, and manage its teams.
func ForOperators() []*cobra.Command {
	return []*cobra.Command{newServe(), newWorker(), newNATS(), newTeam()}
}

// Hidden returns the commands that only other processes start.
func Hidden() []*cobra.Command { return []*cobra.Command{newRunTask()} }
