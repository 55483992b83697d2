package ui

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"voxview/internal/scene"
	"voxview/internal/session/workspace"
	"voxview/internal/ui/dialog"
)

func TestNoTableOrViewReplacesTheSource(t *testing.T) {
	// Each of the dataset's two files has the ending that one of the dialogs adds.
	folder := t.TempDir()
	header, data := filepath.Join(folder, "scan.json"), filepath.Join(folder, "voxels.csv")
	files := map[string][]byte{
		header: []byte("NRRD0004\ntype: uint16\ndimension: 3\nsizes: 64 64 64\nendian: little\nencoding: raw\ndata file: voxels.csv\n"),
		data:   balls(1, 1).Data,
	}
	for name, content := range files {
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	config := ballConfig(t)
	config.Dataset, config.Request = workspace.Dataset{Name: header}, workspace.Request{Mode: scene.Slice}
	d := openWindow(t, config)
	replace := func(name string) {
		t.Helper()
		d.enter(dialog.NameField, name)
		d.xdotool("key", "Return") // the answer to "exists already"
		d.expectNotice(filepath.Base(name) + ": writing here would change the source")
		if now, _ := os.ReadFile(name); !bytes.Equal(now, files[name]) {
			t.Errorf("%s has changed", name)
		}
	}

	d.xdotool("key", "ctrl+s")
	replace(header)
	d.xdotool("key", "u")
	d.click("process/measure")
	d.expectNotice("component")
	d.click("process/csv")
	replace(data)
}
