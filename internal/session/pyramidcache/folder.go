package pyramidcache

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"voxview/internal/volume"
)

const defaultBudget = 16 << 30

// Folder is where pyramids are kept.
type Folder struct {
	// Path is empty if the user has no cache folder.
	Path string
	// Budget is the size in bytes that all pyramids together may have; zero turns pyramids off.
	Budget int64
	// Lender is where a build gets its memory.
	Lender volume.Lender

	minBytes float64
}

// UserFolder is voxview/pyramids in the user's cache folder, with the budget in VOXVIEW_PYRAMID_CACHE.
func UserFolder() (Folder, error) {
	folder := Folder{Budget: defaultBudget, minBytes: minBytes}
	if cache, err := os.UserCacheDir(); err == nil {
		folder.Path = filepath.Join(cache, "voxview", "pyramids")
	}
	if text := os.Getenv("VOXVIEW_PYRAMID_CACHE"); text != "" {
		budget, err := humanize.ParseBytes(text)
		if err != nil || budget > math.MaxInt64 {
			return folder, fmt.Errorf("VOXVIEW_PYRAMID_CACHE is %q, where a size such as 16GiB is expected", text)
		}
		folder.Budget = int64(budget)
	}
	return folder, nil
}

// entryName matches what this package puts in the folder, and nothing else is ever removed.
var entryName = regexp.MustCompile(`^([0-9a-f]{20})-([0-9a-f]{20})-t\d+(\.removed)?$`)

// The groups of entryName.
const (
	datasetGroup = 1 + iota
	versionGroup
	removedGroup
)

// makeRoom removes pyramids of other versions of the dataset, then those unused for longest, until the one at path has
// room to grow to so many bytes.
func (f Folder) makeRoom(path string, bytes int64) error {
	if f.Path == "" {
		return errors.New("there is no cache folder; set XDG_CACHE_HOME")
	}
	// Pyramids show what the data shows, so they are private.
	if err := os.MkdirAll(f.Path, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(f.Path)
	if err != nil {
		return err
	}
	type other struct {
		path string
		used time.Time
	}
	var others []other
	own := entryName.FindStringSubmatch(filepath.Base(path))
	for _, entry := range entries {
		parts := entryName.FindStringSubmatch(entry.Name())
		info, err := entry.Info()
		name := filepath.Join(f.Path, entry.Name())
		if parts == nil || err != nil || name == path {
			continue
		}
		switch {
		case parts[removedGroup] != "":
			os.RemoveAll(name)
		case parts[datasetGroup] == own[datasetGroup] && parts[versionGroup] != own[versionGroup]:
			remove(name)
		default:
			others = append(others, other{name, info.ModTime()})
		}
	}
	slices.SortFunc(others, func(a, b other) int { return b.used.Compare(a.used) })
	for _, other := range others {
		bytes += diskUse(other.path)
		if bytes > f.Budget {
			remove(other.path)
		}
	}
	return nil
}

// remove renames first, so that no half-removed pyramid is ever opened. What it cannot remove, it leaves for next time.
func remove(path string) {
	os.RemoveAll(path + ".removed")
	if os.Rename(path, path+".removed") == nil {
		os.RemoveAll(path + ".removed")
	}
}

func diskUse(path string) (bytes int64) {
	_ = fs.WalkDir(os.DirFS(path), ".", func(_ string, entry fs.DirEntry, _ error) error {
		if entry != nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
		}
		return nil // what cannot be examined has just been removed
	})
	return bytes
}
