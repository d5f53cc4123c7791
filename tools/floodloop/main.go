// Floodloop emulates feedback control over multi-hop low-power wireless networks.
package main

import "github.com/floodloop/floodloop/tools/emulate"

func main() { emulate.Main() }
