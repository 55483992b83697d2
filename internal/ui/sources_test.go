package ui

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"testing"

	"voxview/internal/session/workspace"
	"voxview/internal/ui/dialog"
)

func TestAScreenshotDoesNotReplaceASlice(t *testing.T) {
	folder := t.TempDir()
	var slice bytes.Buffer
	if err := png.Encode(&slice, image.NewGray(image.Rect(0, 0, 8, 8))); err != nil {
		t.Fatal(err)
	}
	for z := range 4 {
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%03d.png", z)), slice.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	config := configFor(t, nil)
	config.Dataset = workspace.Dataset{Name: folder}
	d := openWindow(t, config)
	target := filepath.Join(folder, "002.png")
	d.click("tools/screenshot")
	d.enter(dialog.NameField, target)
	d.released()
	d.click("files/accept")
	d.expectNotice("would change the source")
	if content, _ := os.ReadFile(target); !bytes.Equal(content, slice.Bytes()) {
		t.Error("the slice was replaced")
	}
}
