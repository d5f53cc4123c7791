package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	shellBlock   = regexp.MustCompile("(?s)```sh\n(.*?)```")
	statedStatus = regexp.MustCompile(`exit status (\d)`)
	runRecipe    = regexp.MustCompile(`(?m)^run:.*\n\t\$\(FLOODLOOP\)(.*)`)
)

func repositoryFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "..", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// testable returns a command of the manual as the test runs it, or nothing if it is skipped. These are all the exceptions.
func testable(t *testing.T, command string) string {
	switch {
	case command == "make test", command == "floodloop serve": // the one is running, and the other has tests of its own
		return ""
	case command == "make run": // without its build
		return "floodloop" + runRecipe.FindStringSubmatch(repositoryFile(t, "Makefile"))[1]
	case command == "floodloop paper":
		return command + " --seeds 2"
	case strings.HasSuffix(command, "--watch"):
		return command + " --speed 0 --duration 1s"
	}
	return command
}

// Each page's commands run in order, in a folder of their own. They must succeed, unless their comment gives another exit status.
func TestTheCommandsOfTheReadmeAndTheTutorialWork(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs whole studies")
	}
	need(t, "sh")
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			dir, ran := t.TempDir(), 0
			for _, block := range shellBlock.FindAllStringSubmatch(repositoryFile(t, page), -1) {
				for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
					command, comment, _ := strings.Cut(line, " #")
					if command = testable(t, strings.TrimSpace(command)); command != "" {
						runAsWritten(t, dir, command, comment)
						ran++
					}
				}
			}
			if ran < 5 {
				t.Errorf("only %d commands were found", ran)
			}
		})
	}
}

func runAsWritten(t *testing.T, dir, command, comment string) {
	t.Helper()
	want := "0"
	if stated := statedStatus.FindStringSubmatch(comment); stated != nil {
		want = stated[1]
	}
	shell := exec.CommandContext(t.Context(), "sh", "-c", command)
	shell.Dir = dir
	out, _ := shell.CombinedOutput()
	if got := strconv.Itoa(shell.ProcessState.ExitCode()); got != want {
		t.Errorf("%s: exit status %s, want %s\n%s", command, got, want, out)
	}
}
