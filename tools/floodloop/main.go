// Floodloop emulates feedback control over multi-hop low-power wireless networks.
package main

import (
	"os"

	"github.com/floodloop/floodloop/tools/internal/cli"
)

func main() { os.Exit(cli.Main()) }
