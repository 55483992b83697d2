package ui

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/session/workspace"
	"voxview/internal/volume"
)

func bookmarksFile(folder string, d workspace.Dataset) string {
	sum := sha256.Sum256([]byte(d.Absolute().Name + "\n" + d.Series))
	return filepath.Join(folder, "bookmarks", fmt.Sprintf("%x.json", sum[:12]))
}

// loadBookmarks finds those that were made of a dataset before, and still fit it.
func loadBookmarks(folder string, d workspace.Dataset, info *volume.Info) []workspace.Bookmark {
	saved, err := workspace.Load(bookmarksFile(folder, d))
	if folder == "" || err != nil {
		return nil
	}
	return slices.DeleteFunc(saved.Bookmarks, func(b workspace.Bookmark) bool { return b.View.Validate(info) != nil })
}

func mergeBookmarks(first, more []workspace.Bookmark) []workspace.Bookmark {
	all := slices.Clone(first)
	for _, bookmark := range more {
		if !slices.ContainsFunc(first, func(b workspace.Bookmark) bool {
			return b.Name == bookmark.Name && b.View.Scene.Camera == bookmark.View.Scene.Camera
		}) {
			all = append(all, bookmark)
		}
	}
	return all
}

func (a *app) keepBookmarks() {
	if a.SettingsFolder == "" {
		return
	}
	name, saved := bookmarksFile(a.SettingsFolder, a.doc.Dataset), a.doc.saved()
	saved.Dataset = workspace.Dataset{}
	err := os.MkdirAll(filepath.Dir(name), 0o700)
	if err == nil {
		err = saved.Save(name, true)
	}
	if err != nil {
		a.complain(fmt.Errorf("bookmarks will not outlast this window unless you save the view: %w", err))
	}
}

func (d *document) saved() workspace.Saved {
	return workspace.Saved{Dataset: d.Dataset, View: d.view.Clone(), Bookmarks: slices.Clone(d.bookmarks)}
}
