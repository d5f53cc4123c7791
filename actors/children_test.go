package actors

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/rs/zerolog"
)

func TestEarlyWorkersAreTakenInOrderAndTheRestAreEnded(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var started []*exec.Cmd
	options := Options{Workers: 5, Command: func(string) *exec.Cmd {
		started = append(started, exec.Command(os.Args[0], "-test.run=^$"))
		return started[len(started)-1]
	}}
	options.Early = StartEarly(options)
	first, err := options.nextChild(0)
	options.Early.Close()
	if err != nil || len(started) != 2 || first.cmd != started[0] || started[1].ProcessState == nil {
		t.Fatalf("%d started, %v", len(started), err)
	}
	if err := first.cmd.Wait(); err != nil {
		t.Errorf("the one that was taken was ended too: %v", err)
	}
}

func TestAWorkerWhoseRunNeverBeginsEndsQuietly(t *testing.T) {
	if err := Serve(strings.NewReader(""), zerolog.Nop()); err != nil {
		t.Error(err)
	}
	if Serve(strings.NewReader("{"), zerolog.Nop()) == nil {
		t.Error("half an assignment passes")
	}
}
