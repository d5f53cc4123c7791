package cli

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// unzipped returns the text of plants.csv.gz, read by another library than the one that wrote it.
func (p *process) unzipped() []byte {
	p.t.Helper()
	reader, err := gzip.NewReader(bytes.NewReader(p.file(result.CompressedPlantsFile)))
	if err != nil {
		p.t.Fatal(err)
	}
	text, err := io.ReadAll(reader)
	if err != nil {
		p.t.Fatal(err)
	}
	return text
}

func (p *process) has(name string) bool {
	_, err := os.Stat(filepath.Join(p.dir, name))
	return err == nil
}

// reportSays requires some texts in the report, and that the report is the same when it is drawn from the folder.
func (p *process) reportSays(texts ...string) {
	p.t.Helper()
	html := p.file(result.ReportFile)
	for _, text := range texts {
		if !bytes.Contains(html, []byte(text)) {
			p.t.Errorf("%v: the report does not say %q", p.Args, text)
		}
	}
	if !bytes.Equal(html, startIn(p.t, p.dir, "report", p.dir).exits(0).file(result.ReportFile)) {
		p.t.Errorf("%v: the report changed when it was redrawn", p.Args)
	}
}

func TestOnlyTheChosenPlantsAreRecorded(t *testing.T) {
	t.Parallel()
	run := []string{"run", "modes", "--duration", "8s"}
	all := start(t, run...).exits(0)
	leftOut := func(row []string) bool { return slices.Contains([]string{"A", "C", "E"}, row[1]) }
	want := slices.DeleteFunc(all.table(result.PlantsFile), leftOut)
	some := start(t, append(run, "--set", "record.plants=[D, B, D]", "--workers", "2")...).exits(0)
	again := start(t, "run", filepath.Join(some.dir, result.ScenarioFile)).exits(0)
	for _, p := range []*process{some, again} {
		if !slices.EqualFunc(p.table(result.PlantsFile), want, slices.Equal) || p.summary().Digest != all.summary().Digest {
			t.Errorf("%v has other rows or another digest", p.Args)
		}
	}
	some.reportSays("no curves for 3 plants that record.plants leaves out: A, C, E.")

	start(t, append(run, "--set", "record.plants=[A, Z]")...).exits(result.ExitBadInput).printed(`(there is no plant "Z")`)
	start(t, append(run, "--set", "record.plants=[]")...).exits(result.ExitBadInput).printed(`(plants to record is empty)`)
}

func TestTheColumnsAreThoseOfTheRecordedPlants(t *testing.T) {
	t.Parallel()
	p := start(t, "run", "stabilize", "--duration", "1s", "--set", "record.plants=[B]",
		"--set", "plants.L={node: 3, model: linear, A: [[-1]], B: [[1, 1]]}").exits(0)
	if header := "time_s,plant,mode,position_m,angle_rad,velocity_m_s,angular_velocity_rad_s,input_v\n0,B,"; !bytes.HasPrefix(
		p.file(result.PlantsFile), []byte(header)) {
		t.Errorf("plants.csv does not begin with %q", header)
	}
	p.reportSays()
}

func TestCompressedRowsAreTheSameRows(t *testing.T) {
	t.Parallel()
	run := []string{"run", "loss", "--duration", "20s"}
	plain := start(t, run...).exits(0)
	p := start(t, append(run, "--set", "record.compress=true", "--workers", "2")...).exits(0)
	rows := plain.file(result.PlantsFile)
	packed := p.file(result.CompressedPlantsFile)
	if !bytes.Equal(p.unzipped(), rows) || len(packed) > len(rows)/2 || p.has(result.PlantsFile) {
		t.Errorf("%d bytes are compressed to %d, and give back %d", len(rows), len(packed), len(p.unzipped()))
	}
	p.reportSays(string(plain.file(result.ReportFile)))

	for _, damaged := range [][]byte{packed[:len(packed)/2], packed[:len(packed)-1], rows} {
		if err := os.WriteFile(filepath.Join(p.dir, result.CompressedPlantsFile), damaged, 0o666); err != nil {
			t.Fatal(err)
		}
		startIn(t, p.dir, "report", p.dir).exits(result.ExitBadInput).printed(`(plants.csv.gz[:0-9]* (unexpected EOF|gzip: invalid))`)
	}
	if startIn(t, p.dir, append(run, "--out", p.dir, "--force")...).exits(0).has(result.CompressedPlantsFile) {
		t.Error("--force leaves the earlier result's rows")
	}
}

func TestVeryManyRowsGetAWarningBeforeTheRun(t *testing.T) {
	t.Parallel()
	p := start(t, "run", "stabilize", "--duration", "30d")
	p.printed(`(plants.csv will take about 4\d[.\d]* GB; .* record.plants, .* record.interval, .* record.compress)`)
	_ = p.Process.Kill()
	_ = p.Wait()
	if text := start(t, "run", "stabilize", "--duration", "1s").exits(0).stderr.String(); strings.Contains(text, "will take") {
		t.Error(text)
	}
}

// crowd writes a scenario of 40 cart-poles, of which P30 and then P20 fall, and P10 is pushed but holds.
func crowd(t *testing.T) string {
	t.Helper()
	text := "duration: 8s\nnetwork: {topology: {grid: {rows: 5, cols: 8}}}\nplants:\n"
	var names []string
	for i := 1; i <= 40; i++ {
		names = append(names, fmt.Sprint("P", i))
		text += fmt.Sprintf("  P%d: {node: %d}\n", i, i)
	}
	text += "modes: {m: {loops: [{type: local, interval: 10ms, plants: [" + strings.Join(names, ", ") + "]}]}}\n" + `events:
  - {at: 1s, push: {plant: P30, force: 90, for: 1s}}
  - {at: 2s, push: {plant: P10, force: 1, for: 100ms}}
  - {at: 3s, push: {plant: P20, force: 90, for: 1s}}
`
	path := filepath.Join(t.TempDir(), "crowd.yaml")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestManyPlantsAreShownByTheirDistributionsAndTheWorst(t *testing.T) {
	t.Parallel()
	p := &process{t: t, dir: filepath.Join(t.TempDir(), "out")}
	p.Cmd = exec.Command("floodloop", "run", crowd(t), "--out", p.dir)
	text, _ := p.Output()
	const want = `38 of 40 held.*\nplant P30 +failed.*\nplant P20 +failed.*\nplant P10 +held.*\n.*\n.*\n +and 35 more`
	if !regexp.MustCompile(want).Match(text) {
		t.Errorf("%s", text)
	}
	p.figures("distribution-failures", "distribution-rms-angle-deg", "angle")
	p.reportSays("38 of 40 plants held.", "38 cart-poles that held", "And 30 more in summary.json.", "the range of 35 more")
	if !regexp.MustCompile(`(?s)<h2>Plants<.*>P30</td>.*>P20</td>.*>P10</td>.*<h2>Over time<`).Match(p.file(result.ReportFile)) {
		t.Error("the report does not open with the worst plants in order")
	}
}
