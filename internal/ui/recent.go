package ui

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"

	"voxview/internal/base/atomicfile"
	"voxview/internal/format/dataset"
	"voxview/internal/session/workspace"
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
	if d = d.Absolute(); dataset.IsDemo(d.Name) || d != d.Redacted() {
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
