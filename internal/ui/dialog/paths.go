package dialog

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"voxview/internal/format/dataset"
)

type fileEntry struct {
	name     string
	isFolder bool
}

// listFolder lists what is not hidden, folders first.
func listFolder(folder string) ([]fileEntry, error) {
	items, err := os.ReadDir(folder)
	var folders, files []fileEntry
	for _, item := range items {
		entry := fileEntry{item.Name(), item.IsDir()}
		if strings.HasPrefix(entry.name, ".") {
			continue
		}
		if item.Type()&os.ModeSymlink != 0 {
			entry.isFolder = isFolder(filepath.Join(folder, entry.name))
		}
		if entry.isFolder {
			folders = append(folders, entry)
		} else {
			files = append(files, entry)
		}
	}
	byName := func(a, b fileEntry) int { return strings.Compare(strings.ToLower(a.name), strings.ToLower(b.name)) }
	slices.SortFunc(folders, byName)
	slices.SortFunc(files, byName)
	return append(folders, files...), err
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}

// isStore recognises the folders that are opened as datasets, not entered.
func isStore(path string) bool {
	extension := strings.ToLower(filepath.Ext(filepath.Clean(path)))
	return extension == ".zarr" || extension == ".n5"
}

// resolve is the path or URL that a name stands for when it is typed in a folder.
func resolve(folder, typed string) string {
	name := strings.Trim(strings.TrimSpace(typed), `"`)
	if rest, ok := strings.CutPrefix(name, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if filepath.IsAbs(name) || !dataset.IsPath(name) {
		return name
	}
	return filepath.Join(folder, name)
}

// WithExtension adds an extension to a path that has none.
func WithExtension(path, extension string) string {
	if filepath.Ext(path) == "" {
		return path + extension
	}
	return path
}

// ExistsWith is a FileRequest's Exists for one file, whose name may be typed without its extension.
func ExistsWith(extension string) func(string) bool {
	return func(path string) bool {
		_, err := os.Stat(WithExtension(path, extension))
		return err == nil
	}
}
