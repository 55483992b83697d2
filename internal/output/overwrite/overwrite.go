// Package overwrite keeps a command from writing over what it reads, however either is spelled.
package overwrite

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"voxview/internal/store"
)

// ErrSource means that an output would replace an input, remove one, or lie among its chunks.
var ErrSource = errors.New("writing here would change the source")

// Guard knows a command's inputs. The zero Guard has none.
type Guard struct {
	inputs fileSet
	// holders are the folders that an input lies in, at any depth.
	holders fileSet
	// containers are folders in which new things may be written, but nothing replaced.
	containers fileSet
}

// Protect adds files, and folders with all that is in them.
func (g *Guard) Protect(inputs ...store.Location) {
	for _, input := range inputs {
		for _, name := range spellings(input) {
			g.inputs.add(name, input)
			for folder := range ancestors(name) {
				if !g.holders.add(folder, input) {
					break // the folders above it came with it
				}
			}
		}
	}
}

// ProtectPaths adds local files. Empty names, as of flags that were not given, are passed over.
func (g *Guard) ProtectPaths(names ...string) {
	for _, name := range names {
		if name != "" {
			g.Protect(store.OnDisk(followLinks(name)))
		}
	}
}

// Check returns ErrSource if an output is an input, holds one, or lies in one.
func (g *Guard) Check(output store.Location) error { return g.check(output, output.String()) }

// CheckPath is Check for a local file.
func (g *Guard) CheckPath(name string) error { return g.check(store.OnDisk(followLinks(name)), name) }

func (g *Guard) check(output store.Location, shownAs string) error {
	if input, found := g.endangeredBy(output.Canonical()); found {
		return fmt.Errorf("%s: %w, %v; choose another name", shownAs, ErrSource, input)
	}
	return nil
}

func (g *Guard) endangeredBy(output string) (input store.Location, found bool) {
	if input, found = g.inputs.find(output); found {
		return input, true
	}
	for folder := range ancestors(output) {
		if input, found = g.inputs.find(folder); found {
			return input, true
		}
	}
	if input, found = g.containerOf(output); found {
		return input, true
	}
	return g.holders.find(output)
}

// spellings are where a location leads and, if it is a symbolic link, where the link itself lies.
func spellings(location store.Location) []string {
	names := []string{location.Canonical()}
	if _, onDisk := location.Store.(store.Disk); !onDisk {
		return names
	}
	if _, err := os.Readlink(location.String()); err == nil {
		names = append(names, filepath.Join(location.Dir().Canonical(), location.Base()))
	}
	return names
}

// followLinks resolves a path as the system does, where link/.. is the parent of what the link leads to. Cleaning the
// path first would name another file.
func followLinks(name string) string {
	if !strings.Contains(name, "..") {
		return name
	}
	folder, base := filepath.Split(name)
	resolved, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return name
	}
	return filepath.Join(resolved, base)
}

// ancestors yields the folders above a canonical path or URL, from the nearest.
func ancestors(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for {
			end := strings.LastIndexAny(name, "/"+string(filepath.Separator))
			if end <= 0 || strings.HasSuffix(name[:end], ":/") {
				return
			}
			name = name[:end]
			if !yield(name) {
				return
			}
		}
	}
}

// fileSet finds a file by its canonical name, or else as the same file on the disk. That covers hard links, bind mounts
// and file systems that ignore case. Each member stands for an input.
type fileSet struct {
	byName map[string]store.Location
	// bySize only narrows the search, since os.SameFile offers no key. Times are left out, as a file may be in use.
	bySize map[int64][]member
}

type member struct {
	info  fs.FileInfo
	input store.Location
}

// add reports whether the name is new.
func (s *fileSet) add(name string, input store.Location) bool {
	if s.byName == nil {
		s.byName = map[string]store.Location{}
		s.bySize = map[int64][]member{}
	}
	if _, known := s.byName[name]; known {
		return false
	}
	s.byName[name] = input
	if info, ok := statLocal(name); ok {
		s.bySize[sizeOf(info)] = append(s.bySize[sizeOf(info)], member{info, input})
	}
	return true
}

func (s *fileSet) find(name string) (input store.Location, found bool) {
	if input, found = s.byName[name]; found {
		return input, true
	}
	if info, ok := statLocal(name); ok {
		for _, m := range s.bySize[sizeOf(info)] {
			if os.SameFile(info, m.info) {
				return m.input, true
			}
		}
	}
	return store.Location{}, false
}

func statLocal(name string) (info fs.FileInfo, ok bool) {
	if !filepath.IsAbs(name) {
		return nil, false
	}
	info, err := os.Stat(name)
	return info, err == nil
}

// sizeOf is the same for all folders, since a folder's size grows with its entries.
func sizeOf(info fs.FileInfo) int64 {
	if info.IsDir() {
		return -1
	}
	return info.Size()
}
