// Package examples holds the built-in scenarios. The first line of each is a comment that sums it up.
package examples

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.yaml predictor.py floodloop.lua
var files embed.FS

// Names lists the examples in alphabetical order.
func Names() []string {
	names, _ := fs.Glob(files, "*.yaml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Text returns an example's scenario file.
func Text(name string) (text string, found bool) {
	data, err := files.ReadFile(name + ".yaml")
	return string(data), err == nil
}

// Tools lists the files that are no scenarios, with what each is.
func Tools() [][2]string {
	return [][2]string{{"predictor.py", "An external controller in Python."}, {"floodloop.lua", "Wireshark's dissector for run --pcap."}}
}

// Tool returns one of those.
func Tool(name string) (text string, found bool) {
	data, err := files.ReadFile(name)
	return string(data), err == nil
}
