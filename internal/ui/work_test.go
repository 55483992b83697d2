package ui

import (
	"context"
	"encoding/binary"
	"image"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"voxview/internal/hostcache"
	"voxview/internal/scene"
	"voxview/internal/session"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// labelAt reads the layer of labels in the slice that is shown.
func (d desktop) labelAt(x, y int) uint32 {
	d.t.Helper()
	var labels volume.Source
	at := volume.Vec{x, y, 0}
	d.do(func() {
		labels = d.doc.session.Work.Labels.Source()
		at[2] = int(d.doc.view.Scene.Plane.Target[2] + 0.5)
	})
	size := labels.Info().Levels[0].Chunk.Size
	chunk := make([]byte, labels.Info().ChunkBytes(0))
	if _, err := labels.ReadChunk(d.t.Context(), volume.ChunkID{Index: at.Div(size)}, chunk); err != nil {
		d.t.Fatal(err)
	}
	return binary.LittleEndian.Uint32(chunk[4*size.Index(at.Sub(at.Div(size).Mul(size))):])
}

// expectLabels waits for jobs and strokes, and then checks voxels by their x at y = 26.
func (d desktop) expectLabels(when string, want map[int]uint32) {
	d.t.Helper()
	d.released()
	d.expect("jobs and strokes to end", func() bool { return !d.doc.jobs.busy() && d.doc.brush.idle() })
	for x, label := range want {
		if got := d.labelAt(x, 26); got != label {
			d.t.Fatalf("%s: the label at x = %d is %d, want %d", when, x, got, label)
		}
	}
}

func (d desktop) pixelAt(x int) image.Point {
	return d.pixelOf(scene.Point{float64(x), 26, d.view().Scene.Plane.Target[2]})
}

func (d desktop) expectWidget(id string, shown bool) {
	d.t.Helper()
	d.expect("a change to "+id, func() bool { _, found := d.ui.Find(id); return found == shown })
}

// stalling is a source whose right half waits, once it has been told to, until resume is closed.
type stalling struct {
	volume.Source
	stall  atomic.Bool
	resume chan struct{}
}

func (s *stalling) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	if id.Index[0] > 0 && s.stall.Load() {
		<-s.resume
	}
	return s.Source.ReadChunk(ctx, id, dst)
}

// The job writes the left chunk on the device and then stalls, so it has not released that when the brush paints the
// same voxels on the host. The stroke in the right chunk is there before the job arrives.
func TestAStrokeBeatsARunningThreshold(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	band := volumetest.Random(1, volume.Uint8, volume.Vec{128, 64, 32}, 1, 1, volumetest.Chunks(64, 64, 32))
	for p := range band.Info().Levels[0].Bounds().Cells() {
		band.From(p, 0, 0)[0] = byte(200 * (1 - p[1]/40))
	}
	source := &stalling{Source: band, resume: make(chan struct{})}
	resume := sync.OnceFunc(func() { close(source.resume) })
	defer resume()
	config := configFor(t, source)
	config.Request = workspace.Request{Mode: scene.Slice, Colormap: "gray"}
	d := openWindow(t, config)
	left, right, between := d.pixelAt(20), d.pixelAt(100), d.pixelAt(50)
	d.xdotool("key", "t")
	d.enter("process/0/From/value", "100")
	d.click("process/scope/Whole")
	d.view()

	source.stall.Store(true)
	d.click("process/apply")
	d.expect("the job's first write", func() bool { return d.doc.session.Work.Labels.Unsaved() })
	d.xdotool("key", "d")
	d.do(func() { d.doc.brush.label = 9 })
	d.clickAt(left, 1)
	d.clickAt(right, 1)
	d.expect("both strokes, during the job", func() bool { return d.doc.brush.idle() && d.doc.jobs.busy() })
	resume()
	d.expectLabels("after both", map[int]uint32{20: 9, 100: 9, 50: 1, 120: 1})
	d.do(func() {
		if stats := d.doc.session.Work.Labels.Stats(); stats.Merges != 1 {
			t.Errorf("want one merge, of the left chunk; got %+v", stats)
		}
	})
	colour := func(picture *image.RGBA, at image.Point) any { return picture.RGBAAt(at.X, at.Y) }
	for attempt := 0; ; attempt++ {
		picture := d.screen()
		if colour(picture, left) == colour(picture, right) && colour(picture, left) != colour(picture, between) && !grey(picture, between) {
			break
		}
		if attempt == 200 {
			t.Fatal("the picture does not show the strokes over the threshold")
		}
	}

	for _, want := range []map[int]uint32{{20: 9, 100: 1}, {20: 1, 100: 1}, {20: 0, 100: 0, 50: 0}} {
		d.xdotool("key", "ctrl+z")
		d.expectLabels("after an undo", want)
	}
}

// ballConfig opens a file with a ball around x = 20, and keeps journals.
func ballConfig(t *testing.T) Config {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	name := filepath.Join(t.TempDir(), "ball_64x64x64_uint16.raw")
	if err := os.WriteFile(name, balls(1, 1).Data, 0o600); err != nil {
		t.Fatal(err)
	}
	config := configFor(t, nil)
	config.Open = session.Opener{Cache: hostcache.New(256 << 20), Interactive: true, StateFolder: t.TempDir()}.Open
	config.Dataset, config.Request = workspace.Dataset{Name: name}, workspace.Request{Mode: scene.Slice, Colormap: "gray"}
	return config
}

func TestComponentsSpareAStrokeAndItsID(t *testing.T) {
	d := openWindow(t, ballConfig(t))
	d.xdotool("key", "d")
	d.clickAt(d.pixelAt(24), 1)
	d.xdotool("key", "u")
	d.enter("process/0/From/value", "900")
	d.xdotool("key", "a")
	d.expectNotice("The ids start at 2, above those in use. Earlier labels stay on")
	d.expectLabels("after applying", map[int]uint32{24: 1, 15: 2})
	d.xdotool("key", "ctrl+z")
	d.expectLabels("after an undo", map[int]uint32{24: 1, 15: 0})
}

func TestRecoveredWorkCanBeDiscardedOrSaved(t *testing.T) {
	config := ballConfig(t)
	run := func(name string, use func(d desktop)) {
		t.Run(name, func(t *testing.T) { use(openWindow(t, config)) })
	}
	paint := func(d desktop, x int) {
		at := d.pixelAt(x)
		d.xdotool("key", "d")
		d.clickAt(at, 1)
		d.xdotool("key", "Escape")
	}
	run("the window closes without asking", func(d desktop) { paint(d, 10) })
	run("discard from the notice", func(d desktop) {
		d.expectWidget("recovery/discard", true)
		paint(d, 30)
		d.expectLabels("recovered", map[int]uint32{10: 1, 30: 1})
		d.click("recovery/discard")
		d.expectWidget("recovery/discard", false)
		d.expectLabels("discarded", map[int]uint32{10: 0, 30: 1})
	})
	run("save from the notice, and discard on quitting", func(d desktop) {
		d.click("recovery/save")
		d.expectNotice("Saved ")
		d.expectWidget("recovery/save", false)
		paint(d, 50)
		d.xdotool("key", "ctrl+q")
		at := d.place("unsaved/discard", 0.5, 0.5)
		d.xdotool("mousemove", at.X, at.Y, "click", 1)
		<-d.tasks.Context().Done()
	})
	run("only what was saved is left", func(d desktop) {
		d.view()
		d.expectLabels("opened again", map[int]uint32{10: 0, 30: 1, 50: 0})
		d.expect("nothing unsaved", func() bool { return !d.doc.saver.unsaved() })
	})
}

func TestSavingAsksWhenPartOfTheStoreIsLost(t *testing.T) {
	config := ballConfig(t)
	d := openWindow(t, config)
	at, store := d.pixelAt(10), config.Dataset.Name+".labels.ome.zarr"
	d.xdotool("key", "d")
	d.clickAt(at, 1)
	d.xdotool("key", "ctrl+s")
	d.expectNotice("Saved ")
	// A chunk that cannot be read stands for those of a store that is too large for the window to hold.
	if err := os.WriteFile(filepath.Join(store, "0/0/0/0/0/0"), []byte("unreadable"), 0o600); err != nil {
		t.Fatal(err)
	}
	d.do(func() { d.open(config.Dataset, config.Request) })
	d.expectNotice("The labels are those saved in")
	if err := os.RemoveAll(store); err != nil {
		t.Fatal(err)
	}
	d.expect("unsaved work", func() bool { return d.doc.saver.unsaved() })
	d.xdotool("key", "ctrl+s")
	d.expectWidget("lost/accept", true)
	if _, err := os.Stat(store); err == nil {
		t.Error("a part was saved without asking")
	}
	d.click("lost/accept")
	d.expectNotice("Saved " + store)
}
