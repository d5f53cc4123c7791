//go:build !linux

package actors

import "os"

func newSpoolFile(string) (file *os.File, path string) { return nil, "" }

func openSpoolFile(_, _ string) *os.File { return nil }
