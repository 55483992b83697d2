package session

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"voxview/internal/base/atomicfile"
)

const placeVersion = 1

// DefaultStateFolder is voxview in the user's folder for state, which unlike a cache is not cleared to make room. It is
// empty if the user has no home.
func DefaultStateFolder() string {
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "voxview")
	}
	if runtime.GOOS == "windows" || runtime.GOOS == "darwin" {
		config, err := os.UserConfigDir()
		if err != nil {
			return ""
		}
		return filepath.Join(config, "voxview")
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	return filepath.Join(home, ".local", "state", "voxview")
}

// statePath names one layer of this dataset in a part of the state folder. It is empty if there is no such folder.
func (s *Session) statePath(part string, kind layerKind) string {
	if s.opener.StateFolder == "" {
		return ""
	}
	id := s.identity()
	hash := sha256.Sum256([]byte(id.Location + "\x00" + id.Series))
	return filepath.Join(s.opener.StateFolder, part, fmt.Sprintf("%x-%s", hash[:16], kind))
}

// place is where a layer of a dataset was last saved.
type place struct {
	Version int    `json:"version"`
	Store   string `json:"store"`
	// Saved is false for a layer that was empty when the other was saved in a new folder, and is to follow it there.
	Saved bool `json:"saved"`
}

// recallPlace returns the zero place if none is known.
func (s *Session) recallPlace(kind layerKind) place {
	name := s.statePath("places", kind)
	if name == "" {
		return place{}
	}
	var known place
	text, err := os.ReadFile(name + ".json")
	if err != nil || json.Unmarshal(text, &known) != nil || known.Version != placeVersion || !filepath.IsAbs(known.Store) {
		return place{}
	}
	return known
}

func (w *Work) rememberPlace(kind layerKind, saved place) {
	s := w.session
	name := s.statePath("places", kind)
	saved.Version = placeVersion
	if name == "" || s.recallPlace(kind) == saved {
		return
	}
	text, err := json.Marshal(saved)
	if err == nil {
		err = atomicfile.Put(name+".json", text)
	}
	if err != nil && saved.Saved && filepath.Dir(saved.Store) != s.defaultSite().parent {
		w.warn("Your work is saved in %s, but will not be found there when you open the dataset again: %v", saved.Store, err)
	}
}
