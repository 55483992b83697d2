package ui

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"voxview/internal/atomicfile"
	"voxview/internal/volume"
	"voxview/internal/workspace"
)

const mostRecent = 10

type recentFile struct {
	Version  int                 `json:"voxview_recent"`
	Datasets []workspace.Dataset `json:"datasets"`
}

// loadRecent gives nothing for a list that is missing or damaged: it is only a convenience.
func loadRecent(folder string) []workspace.Dataset {
	var file recentFile
	if data, err := os.ReadFile(filepath.Join(folder, "recent.json")); folder == "" || err != nil || json.Unmarshal(data, &file) != nil {
		return nil
	}
	return file.Datasets[:min(len(file.Datasets), mostRecent)]
}

// remember puts a dataset first among the recent ones. A URL with a query or a user is left out, since those hold
// credentials.
func (a *app) remember(d workspace.Dataset) {
	if d = d.Absolute(); strings.HasPrefix(d.Name, "demo:") || d != d.Redacted() {
		return
	}
	others := slices.DeleteFunc(a.recent, func(old workspace.Dataset) bool { return old.Name == d.Name && old.Series == d.Series })
	a.recent = append([]workspace.Dataset{d}, others[:min(len(others), mostRecent-1)]...)
	if a.SettingsFolder == "" || os.MkdirAll(a.SettingsFolder, 0o700) != nil {
		return
	}
	name, file := filepath.Join(a.SettingsFolder, "recent.json"), recentFile{1, slices.Clone(a.recent)}
	a.tasks.running.Go(func() {
		// A home folder that cannot be written is no reason to interrupt.
		_ = atomicfile.Write(name, true, func(out io.Writer) error { return json.NewEncoder(out).Encode(file) })
	})
}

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
