//go:build linux

package main

import (
	"bytes"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/session/workspace"
)

func TestRenderDrawsTheLabelsThatWereSavedForAView(t *testing.T) {
	c := newCanvas(startDisplay(t))
	view, picture := filepath.Join(c.home, "view.json"), filepath.Join(c.home, "figure.png")
	// render reports whether the first stroke and a corner are coloured.
	render := func(args ...string) (stroke, corner bool, messages string) {
		t.Helper()
		args = append([]string{"render", "--state", view, "--plain", "--device=cpu", "--force", "-o", picture}, args...)
		command := exec.CommandContext(t.Context(), "voxview", args...)
		command.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0", "XDG_CACHE_HOME="+c.home+"/cache", "XDG_STATE_HOME="+c.home+"/state")
		output, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		content, err := os.ReadFile(picture)
		c.must(err)
		drawn, err := png.Decode(bytes.NewReader(content))
		c.must(err)
		isColoured := func(x, y int) bool {
			r, g, b, _ := drawn.At(x, y).RGBA()
			return r != g || g != b
		}
		return isColoured(300, strokeY(0)), isColoured(60, 590), string(output)
	}

	// With no work to save, Ctrl+S saves the view.
	window := c.open()
	c.xdotool("key Escape ctrl+s sleep 0.5 key ctrl+a type --delay 1 %s", view)
	c.xdotool("key Return")
	var saved *workspace.Saved
	c.expect("the saved view", func() bool {
		saved, _ = workspace.Load(view)
		return saved != nil
	})
	saved.View.Scene.Labels.Visible, saved.View.Scene.Labels.Drawn = true, true
	c.must(saved.Save(view, true))
	if stroke, _, messages := render(); stroke || !strings.Contains(messages, "none have been saved") {
		t.Errorf("before any save, the stroke is %v and render says %q", stroke, messages)
	}

	c.xdotool("key d")
	c.save(drag(0) + "mouseup 1")
	window.kill()
	if stroke, corner, messages := render(); !stroke || corner || messages != "" {
		t.Errorf("after a save, the stroke is %v, the corner %v, and render says %q", stroke, corner, messages)
	}
	if _, corner, messages := render("--labels", c.dataset()); !corner || messages != "" {
		t.Errorf("with labels that fill the volume, the corner is %v and render says %q", corner, messages)
	}
}
