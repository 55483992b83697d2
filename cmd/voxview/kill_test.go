//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"voxview/internal/base/pythontest"
	"voxview/internal/edit/layer"
	"voxview/internal/edit/swapdir"
)

var kills = flag.Int("kills", 4, "how often TestKillsLeaveEverySaveWhole kills the window")

// The dataset is 256 voxels wide and high, and is shown at two pixels a voxel in the middle of a window of 600×700.
// Stroke k crosses all of it, and so four chunks, at y = 28 + 12 k. testdata/read_strokes.py has the same numbers.
const (
	canvasWidth = 256
	maxStrokes  = 18
)

func strokeY(k int) int { return 150 + 24*k }

// canvas is a dataset to paint on, with the user's folders beside it.
type canvas struct {
	display
	home string
}

func newCanvas(d display) canvas {
	c := canvas{d, d.t.TempDir()}
	c.must(os.WriteFile(c.dataset(), bytes.Repeat([]byte{100}, canvasWidth*canvasWidth*20), 0o600))
	return c
}

func (c canvas) dataset() string { return filepath.Join(c.home, "grey_256x256x20_uint8.raw") }
func (c canvas) store() string   { return c.dataset() + ".labels.ome.zarr" }

func (c canvas) journals() []string {
	names, _ := filepath.Glob(filepath.Join(c.home, "state/voxview/unsaved/*/*.journal"))
	return names
}

// saving reports whether a save has begun and not ended.
func (c canvas) saving() bool {
	locks, _ := filepath.Glob(filepath.Join(c.home, swapdir.HiddenPrefix+"*", "lock"))
	return len(locks) > 0
}

// lastSave is different after each save.
func (c canvas) lastSave() string {
	text, _ := os.ReadFile(filepath.Join(c.store(), layer.RecordFile))
	return string(text)
}

// open returns once earlier work has been recovered and the brush is chosen.
func (c canvas) open() *program {
	c.t.Helper()
	orphans := c.journals()
	p := c.run(c.home, c.dataset(), "--plain", "--size=600x700", "--ui-scale=1", "--mode=slice", "--zoom=2",
		"--colormap=gray", "--window=0,255", "--device=cpu", "--device-cache=64MiB")
	c.expect("the journals to be taken up", func() bool {
		return !slices.ContainsFunc(c.journals(), func(name string) bool { return slices.Contains(orphans, name) })
	})
	c.xdotool("mouseup 1 key d")
	return p
}

// drag is the commands for a stroke, up to the release of the button.
func drag(k int) string {
	return fmt.Sprintf("mousemove 20 %[1]d mousedown 1 mousemove 200 %[1]d mousemove 400 %[1]d mousemove 580 %[1]d ", strokeY(k))
}

// save presses Ctrl+S after some commands, and again if a job was in the way. It returns how long the save took.
func (c canvas) save(commands string) time.Duration {
	c.t.Helper()
	before := c.lastSave()
	c.xdotool("%s", commands+" key ctrl+s")
	began := time.Now()
	c.expect("a save", func() bool {
		if within(10*time.Second, time.Millisecond, func() bool { return c.lastSave() != before }) {
			return true
		}
		if !c.saving() {
			c.xdotool("key ctrl+s")
		}
		return false
	})
	c.expect("the save to end", func() bool { return !c.saving() })
	return time.Since(began)
}

// storeContent is what zarr-python finds in a store.
type storeContent struct {
	// Lengths are the painted voxels along the middle of each stroke.
	Lengths     []int
	LevelsAgree bool `json:"levels_agree"`
	SHA256      string
}

func readStores(t *testing.T, stores ...string) (contents []storeContent) {
	t.Helper()
	output := pythontest.Run(t, append([]string{"testdata/read_strokes.py"}, stores...)...)
	if err := json.Unmarshal(output, &contents); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return contents
}

// killedSave is the evidence of one kill.
type killedSave struct {
	// before is a copy of the store after the last save that finished, and after one after the kill.
	before, after string
	// whole are the strokes that must be in it, and committed says that the interrupted save has taken effect.
	whole     []int
	committed bool
}

// Each round opens what the last kill left, saves a stroke, and is killed while it saves a second and paints a third.
func TestKillsLeaveEverySaveWhole(t *testing.T) {
	const strokesPerRound = 3
	d, copies, random := startDisplay(t), t.TempDir(), rand.New(rand.NewPCG(13, 5))
	var c canvas
	var rounds []killedSave
	var saved []int
	duringSave, committed := 0, 0
	for round := range *kills {
		k := round * strokesPerRound % maxStrokes
		if k == 0 {
			c, saved = newCanvas(d), nil
		}
		result := killedSave{before: fmt.Sprint(copies, "/", round, "-before"), after: fmt.Sprint(copies, "/", round, "-after")}
		p := c.open()
		took := c.save(drag(k) + "mouseup 1")
		saved = append(saved, k)
		finished := c.lastSave()
		c.must(os.CopyFS(result.before, os.DirFS(c.store())))

		hand := c.xdotoolCommand(t.Context(), "%s", drag(k+1)+"mouseup 1 key ctrl+s "+drag(k+2)+"mouseup 1")
		c.must(hand.Start())
		// Most kills are aimed at the save. The others fall anywhere from the first stroke on.
		if round%4 != 3 {
			within(10*time.Second, time.Millisecond, func() bool { return c.saving() || c.lastSave() != finished })
		}
		time.Sleep(time.Duration(random.Float64() * float64(took)))
		p.kill()
		c.must(hand.Wait())

		if c.saving() {
			duringSave++
		}
		result.committed = c.lastSave() != finished
		if result.committed {
			committed++
			saved = append(saved, k+1)
		}
		result.whole = slices.Clone(saved)
		c.must(os.CopyFS(result.after, os.DirFS(c.store())))
		rounds = append(rounds, result)
	}
	expectWholeSaves(t, rounds)
	t.Logf("of %d kills, %d came during a save; in %d the new save had taken effect", *kills, duringSave, committed)
}

func expectWholeSaves(t *testing.T, rounds []killedSave) {
	var stores []string
	for _, result := range rounds {
		stores = append(stores, result.before, result.after)
	}
	contents := readStores(t, stores...)
	for round, result := range rounds {
		before, after := contents[2*round], contents[2*round+1]
		if !before.LevelsAgree || !after.LevelsAgree {
			t.Errorf("kill %d: the levels of the store disagree", round)
		}
		if !result.committed && after.SHA256 != before.SHA256 {
			t.Errorf("kill %d: a save that did not finish has changed the store from %v to %v", round, before.Lengths, after.Lengths)
		}
		for _, k := range result.whole {
			if after.Lengths[k] != canvasWidth {
				t.Errorf("kill %d: saved stroke %d has %d voxels left", round, k, after.Lengths[k])
			}
		}
	}
}

// The button is still down at the end, so the stroke is on screen but not yet released or due for the journal.
func TestUnsavedStrokesSurviveTheEndOfTheWindow(t *testing.T) {
	signal := func(signals ...syscall.Signal) func(canvas, *program) {
		return func(c canvas, p *program) {
			for _, signal := range signals {
				_ = p.Process.Signal(signal) // the first may have ended it
			}
		}
	}
	endings := []struct {
		name string
		end  func(canvas, *program)
	}{
		{"SIGKILL after a checkpoint", func(c canvas, p *program) {
			c.expect("the first journal", func() bool { return len(c.journals()) > 0 })
			p.kill()
		}},
		{"SIGTERM", signal(syscall.SIGTERM)},
		{"SIGINT", signal(syscall.SIGINT)},
		{"SIGHUP, as often as at a logout", signal(syscall.SIGHUP, syscall.SIGHUP, syscall.SIGTERM)},
		{"a lost display", func(c canvas, _ *program) { c.stop() }},
	}
	c := newCanvas(startDisplay(t))
	for k, ending := range endings {
		p := c.open()
		c.xdotool("%s", drag(k))
		c.expect("the stroke on screen", func() bool { return c.isColoured(552, strokeY(k)) })
		ending.end(c, p)
		_ = p.Wait()
		if told := strings.Contains(p.stderr.String(), "unsaved work"); told != (k > 0) {
			t.Errorf("after %s it says %q", ending.name, &p.stderr)
		}
	}
	c.display = startDisplay(t)
	c.open()
	c.save("")
	lengths := readStores(t, c.store())[0].Lengths
	for k, ending := range endings {
		if lengths[k] != canvasWidth {
			t.Errorf("after %s, %d voxels of the stroke came back", ending.name, lengths[k])
		}
	}
	c.expect("no journal after the save", func() bool { return len(c.journals()) == 0 })
}

func TestTwoWindowsThatSaveAtOnceKeepBothStrokes(t *testing.T) {
	first := newCanvas(startDisplay(t))
	second := canvas{startDisplay(t), first.home}
	windows := []canvas{first, second}
	for _, c := range windows {
		c.open()
	}
	// The first round makes the store, and the second changes it. Both saves wait for the lock, and then race for it.
	for round := range 2 {
		held, err := swapdir.Begin(t.Context(), first.store())
		first.must(err)
		before := first.lastSave()
		for i, c := range windows {
			k := 2*round + i
			c.xdotool("%s", drag(k)+"mouseup 1 key ctrl+s")
			c.expect("the stroke on screen", func() bool { return c.isColoured(552, strokeY(k)) })
		}
		first.expect("two journals", func() bool { return len(first.journals()) == 2 })
		if first.lastSave() != before {
			t.Error("a window saved without the lock")
		}
		held.End()
		first.expect("both saves", func() bool { return len(first.journals()) == 0 })
	}
	content := readStores(t, first.store())[0]
	if !slices.Equal(content.Lengths[:4], slices.Repeat([]int{canvasWidth}, 4)) || !content.LevelsAgree {
		t.Errorf("the store has %+v", content)
	}
}
