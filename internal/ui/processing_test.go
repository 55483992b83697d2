package ui

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"voxview/internal/scene"
	"voxview/internal/session/workspace"
)

func grey(picture *image.RGBA, at image.Point) bool {
	p := picture.RGBAAt(at.X, at.Y)
	return max(p.R, p.G, p.B)-min(p.R, p.G, p.B) < 16
}

func TestFilterPaintUndoAndSave(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	name := filepath.Join(t.TempDir(), "ball_64x64x64_uint16.raw")
	if err := os.WriteFile(name, balls(1, 1).Data, 0o600); err != nil {
		t.Fatal(err)
	}
	config := configFor(t, nil)
	config.Dataset, config.Request = workspace.Dataset{Name: name}, workspace.Request{Mode: scene.Slice, Colormap: "gray"}
	d := openWindow(t, config)
	z := d.view().Scene.Plane.Target[2]
	ball, beside := d.pixelOf(scene.Point{20, 26, z}), d.pixelOf(scene.Point{36, 26, z})
	expectLabels := func(what string, onBall, besideBall bool) {
		t.Helper()
		for range 200 {
			if picture := d.screen(); grey(picture, ball) != onBall && grey(picture, beside) != besideBall {
				return
			}
		}
		t.Fatal("the picture does not show", what)
	}
	idle := func() { d.expect("the job to end", func() bool { return !d.doc.jobs.busy() }) }

	d.xdotool("key", "t")
	d.enter("process/0/From/value", "900")
	d.expectScene("a threshold", func(s *scene.Scene) bool { return strings.HasPrefix(s.Labels.Filter, "threshold:900,") })
	expectLabels("the threshold's preview", true, false)
	d.click("process/scope/Whole")
	d.click("process/apply")
	d.expect("unsaved labels", func() bool { return d.doc.session.Work.Unsaved() && d.doc.filters.previewed() == "" })
	idle()
	d.xdotool("key", "d")
	d.dragBetween(beside.Sub(image.Pt(0, 60)), beside.Add(image.Pt(0, 60)), 1)
	expectLabels("the threshold and a stroke", true, true)
	d.xdotool("key", "w")
	d.clickAt(ball, 1)
	expectLabels("a hole from the eraser", false, true)
	d.xdotool("key", "ctrl+z")
	expectLabels("the hole undone", true, true)

	d.xdotool("key", "u")
	d.click("process/measure")
	d.expectNotice("1 component with")
	d.click("process/csv")
	table := filepath.Join(t.TempDir(), "parts.csv")
	d.xdotool("key", "ctrl+a", "type", "--delay", 1, "--", table)
	d.xdotool("key", "Return")
	d.expectNotice("Saved " + table)
	if text, _ := os.ReadFile(table); !strings.Contains(string(text), ",20,26,32,") {
		t.Errorf("the table lacks the ball's centre: %s", text)
	}

	d.xdotool("key", "e", "a")
	d.expect("the applied edges", func() bool { return d.doc.filters.showsApplied() && !d.doc.jobs.busy() })
	d.xdotool("key", "ctrl+q")
	d.expect("a question before quitting", func() bool { _, asked := d.ui.Find("unsaved/save"); return asked })
	d.xdotool("key", "Escape", "ctrl+s")
	d.expectNotice("Saved " + name + ".labels.ome.zarr and " + name + ".processed.ome.zarr")

	d.do(func() { d.open(config.Dataset, config.Request) })
	d.expectNotice("The labels are those saved in")
	expectLabels("the saved labels", true, true)
}

func TestTheWindowFollowsAnAcquisition(t *testing.T) {
	folder := t.TempDir()
	acquire := func(number int, value byte) {
		var file bytes.Buffer
		_ = png.Encode(&file, &image.Gray{Pix: bytes.Repeat([]byte{value}, 64*64), Stride: 64, Rect: image.Rect(0, 0, 64, 64)})
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("z%d.png", number)), file.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	acquire(0, 40)
	acquire(1, 80)
	config := configFor(t, nil)
	config.Dataset = workspace.Dataset{Name: folder}
	config.Request = workspace.Request{Mode: scene.Slice, Colormap: "gray", Window: &[2]float64{0, 255}, Target: &scene.Point{32, 32, 1}}
	d := openWindow(t, config)
	expectGrey := func(want byte) {
		t.Helper()
		for end := time.Now().Add(testTimeout); d.screen().RGBAAt(200, 300).G != want; time.Sleep(50 * time.Millisecond) {
			if time.Now().After(end) {
				t.Fatal("the window does not show the value", want)
			}
		}
	}
	expectGrey(80)
	acquire(1, 120)
	expectGrey(120)
	acquire(2, 160)
	expectGrey(160)
	d.xdotool("key", "F5")
	d.expectNotice("The data is as it was")
}

func TestALargeJobAsksFirstAndCanBeStopped(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	config := configFor(t, nil)
	config.Dataset = workspace.Dataset{Name: "demo:tissue"}
	d := openWindow(t, config)
	d.view()
	d.xdotool("key", "a")
	d.expect("a question", func() bool { _, asked := d.ui.Find("apply/accept"); return asked && !d.doc.jobs.busy() })
	d.xdotool("key", "Return")
	d.expect("some of the result", func() bool { return d.doc.session.Work.Unsaved() })
	d.click("job/close")
	d.expectNotice("Stopped.")
	d.xdotool("key", "ctrl+z")
	d.expect("nothing left to undo", func() bool { return d.doc.session.Work.Last() == "" })
}
