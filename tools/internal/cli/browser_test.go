package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"

	"github.com/floodloop/floodloop/tools/internal/result"
)

// browse returns an empty tab of Chromium. Whatever its console calls an error fails the test.
func browse(t *testing.T) *rod.Page {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	chromium := launcher.New().Bin(path).NoSandbox(true).Leakless(false)
	browser := rod.New().ControlURL(chromium.MustLaunch()).Timeout(90 * time.Second).MustConnect()
	tab := browser.MustPage()
	var mu sync.Mutex
	var complaints []string
	complain := func(isError bool, text string) {
		mu.Lock()
		defer mu.Unlock()
		if isError {
			complaints = append(complaints, text)
		}
	}
	go tab.EachEvent(
		func(e *proto.RuntimeExceptionThrown) { complain(true, e.ExceptionDetails.Exception.Description) },
		func(e *proto.RuntimeConsoleAPICalled) { complain(e.Type == "error", fmt.Sprint(e.Args)) },
		func(e *proto.LogEntryAdded) { complain(e.Entry.Level == "error", e.Entry.Text) },
		func(e *proto.PageJavascriptDialogOpening) { complain(true, "a dialog: "+e.Message) },
	)()
	t.Cleanup(func() {
		_ = browser.Close()
		chromium.Cleanup()
		mu.Lock()
		defer mu.Unlock()
		if len(complaints) > 0 {
			t.Errorf("the console has errors: %q", complaints)
		}
	})
	return tab
}

// fits requires that a page needs no scrolling sideways, on a laptop and on a phone. With the
// variable FLOODLOOP_SCREENSHOTS it leaves pictures of both in that folder.
func fits(t *testing.T, tab *rod.Page, name string) {
	t.Helper()
	for _, width := range []int{390, 1280} {
		tab.MustSetViewport(width, 800, 1, false)
		if excess := tab.MustEval(`() => document.documentElement.scrollWidth - window.innerWidth`).Int(); excess > 0 {
			t.Errorf("at a width of %d, %s is %d pixels too wide", width, name, excess)
		}
		if dir := os.Getenv("FLOODLOOP_SCREENSHOTS"); dir != "" {
			tab.MustScreenshotFullPage(filepath.Join(dir, fmt.Sprintf("%s-%d.png", name, width)))
		}
	}
}

func TestABrowserShowsAReportWithNamesAsText(t *testing.T) {
	tab := browse(t)
	p := start(t, "run", "testdata/markup.yaml").exits(0)
	tab.MustNavigate("file://" + filepath.Join(p.dir, result.ReportFile)).MustWaitLoad()
	if got, want := tab.MustElement("h1").MustText(), "all held </title><script>alert(1)</script>"; got != want {
		t.Errorf("the heading is %q, want %q", got, want)
	}
	if n := len(tab.MustElements("script, img, b")); n > 0 {
		t.Errorf("names became %d elements", n)
	}
	if got := tab.MustEval(`() => [...document.querySelectorAll('#position text')].at(-1).textContent`).
		Str(); got != "<img src=x onerror=alert(1)>" {
		t.Errorf("the legend has %q", got)
	}
	fits(t, tab, "report")
}

func TestABrowserDrivesTheLiveViewThroughAModeChange(t *testing.T) {
	tab := browse(t)
	v := watched(t, "run", "modes", "--duration", "80s", "--speed", "0.5")
	tab.MustNavigate(v.url).MustElementR("#state", "running")
	tab.MustElement("#pause").MustClick()
	tab.MustElementR("#state", "paused")
	tab.MustElement("#request select").MustSelect("sync-five")
	tab.MustElement("#request button").MustClick()
	tab.MustElementR("#log li", "added to the scenario")
	// The round that was under way may have begun before the request.
	for counting := false; !counting; {
		before := tab.MustElement("#time").MustText()
		tab.MustElement("#step").MustClick()
		tab.MustWait(`before => document.getElementById('time').textContent !== before`, before)
		counting, _, _ = tab.HasR("#beacon", "in [1-5]: sync-five")
	}
	tab.MustElement("#pause").MustClick()
	tab.MustElementR("#mode", "sync-five")
	for _, form := range []string{"#push", "#drop", "#crash"} {
		tab.MustElement(form + " button").MustClick()
	}
	tab.MustElementR("#log li", "crash")
	fits(t, tab, "live")
	tab.MustElement("#speed").MustSelect("fastest")
	tab.MustElementR("#state", "ended: all held")
	sameResult(t, v.exits(0), start(t, "run", filepath.Join(v.dir, result.ScenarioFile)).exits(0))
}

func TestABrowserSendsARequestToOneBus(t *testing.T) {
	tab := browse(t)
	v := watched(t, "run", twoBuses(t, 60, 2), "--duration", "10m", "--speed", "1")
	tab.MustNavigate(v.url).MustElementR("#state", "running")
	tab.MustElement("#request select[name=mode]").MustSelect("local")
	tab.MustElement("#request select[name=bus]").MustSelect("south")
	tab.MustElement("#request button").MustClick()
	tab.MustElementR("#log li", "mode changed, south, local")
	fits(t, tab, "buses")
	tab.MustElement("#speed").MustSelect("fastest")
	tab.MustElementR("#state", "ended: all held")
	if buses := v.exits(0).summary().Buses; buses["north"].Mode != "remote" || buses["south"].Mode != "local" {
		t.Errorf("%+v", buses)
	}
}
