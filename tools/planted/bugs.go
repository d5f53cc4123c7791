package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"go.yaml.in/yaml/v3"
)

//go:embed bugs.yaml
var listed []byte

// bug is a mistake that can be put into one source file.
type bug struct {
	Name string `yaml:"name"`
	File string `yaml:"file"` // from the root of the module
	// Old occurs once in the file, and New takes its place.
	Old string `yaml:"old"`
	New string `yaml:"new"`
}

func parseBugs(text []byte) (bugs []bug, err error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	err = decoder.Decode(&bugs)
	return bugs, err
}

// source returns the bug's file with the bug in it.
func (b *bug) source(root string) (string, error) {
	text, err := os.ReadFile(filepath.Join(root, b.File))
	if err != nil {
		return "", err
	}
	if count := strings.Count(string(text), b.Old); count != 1 {
		return "", fmt.Errorf("%s: %s has the old text %d times, and must have it once", b.Name, b.File, count)
	}
	return strings.Replace(string(text), b.Old, b.New, 1), nil
}

// plant writes an overlay into a folder, and returns the flag that has the go command use it.
func (b *bug) plant(root, dir string) (flag string, err error) {
	source, err := b.source(root)
	if err != nil {
		return "", err
	}
	changed, overlay := filepath.Join(dir, "changed.go"), filepath.Join(dir, "overlay.json")
	if err := os.WriteFile(changed, []byte(source), 0o600); err != nil {
		return "", err
	}
	text, err := json.Marshal(map[string]map[string]string{"Replace": {filepath.Join(root, b.File): changed}})
	if err != nil {
		return "", err
	}
	return "-overlay=" + overlay, os.WriteFile(overlay, text, 0o600)
}
