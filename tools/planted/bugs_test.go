package main

import (
	"go/parser"
	"go/token"
	"testing"
)

func TestEachBugStillFitsItsFile(t *testing.T) {
	bugs, err := parseBugs(listed)
	if err != nil || len(bugs) < 30 {
		t.Fatal(len(bugs), err)
	}
	for _, b := range bugs {
		source, err := b.source("../..")
		if err == nil {
			_, err = parser.ParseFile(token.NewFileSet(), b.File, source, 0)
		}
		if err != nil || b.Old == b.New {
			t.Errorf("%s: %v", b.Name, err)
		}
	}
}
