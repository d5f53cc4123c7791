package worker

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"testing"
	"testing/fstest"
)

func TestTheDefaultLimitIsAShareOfTheLowestCgroupLimit(t *testing.T) {
	for _, c := range []struct {
		groups string
		limits map[string]string
		want   int64
	}{
		{"0::/\n", map[string]string{"memory.max": "2147483648\n"}, 928 << 20},
		{"0::/pod/worker\n", map[string]string{"pod/worker/memory.max": "max\n", "pod/memory.max": "2147483648\n"}, 928 << 20},
		{"5:cpu:/\n4:memory:/docker/1\n0::/\n", map[string]string{"memory/memory.limit_in_bytes": "1073741824\n"}, 448 << 20},
		{"4:memory:/\n", map[string]string{"memory/memory.limit_in_bytes": "9223372036854771712\n"}, 0},
		{"0::/\n", map[string]string{"memory.max": "1000000\n"}, MinTaskMemory},
		{"", nil, 0},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for path, text := range c.limits {
			root["sys/fs/cgroup/"+path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := divideMemory(cgroupLimit(root), 2); got != c.want {
			t.Errorf("%v: %d, want %d", c.limits, got, c.want)
		}
	}
}

func TestAProcessThatAllocatesAtFullSpeedIsNoticed(t *testing.T) {
	const limit, asChild = 128 << 20, "FLOODLOOP_TEST_ALLOCATE"
	if os.Getenv(asChild) != "" {
		memory := make([]byte, 4*limit)
		for i := 0; i < len(memory); i += os.Getpagesize() {
			memory[i] = 1
		}
		_, _ = io.Copy(io.Discard, os.Stdin)
		runtime.KeepAlive(memory)
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a process's memory")
	}
	child := exec.Command(os.Args[0], "-test.run", t.Name())
	child.Env = append(os.Environ(), asChild+"=1")
	_, err := child.StdinPipe()
	if err == nil {
		err = child.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	s := &supervisor{worker: &worker{Config: Config{TaskMemory: limit}}}
	killed := s.limitMemory(child.Process)
	if err := child.Wait(); !killed() {
		t.Errorf("it ended with %v", err)
	}
}
