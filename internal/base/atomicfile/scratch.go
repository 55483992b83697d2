package atomicfile

import (
	"os"
	"path/filepath"
)

// Scratch is a file that takes the place of memory. It is removed when it is closed, or when the process ends.
type Scratch struct{ *os.File }

// CacheFolder is voxview in the user's cache folder. The system's folder for temporary files is the last resort, since
// it is often in memory.
func CacheFolder() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return os.TempDir()
	}
	return filepath.Join(cache, "voxview")
}

// CreateScratch makes an empty file, and its folder if need be.
func CreateScratch(folder string) (*Scratch, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(folder, PartialPrefix+"scratch-")
	if err != nil {
		return nil, err
	}
	// Without a name, not even a kill leaves the file behind. Windows refuses, and Close tries again.
	os.Remove(file.Name())
	return &Scratch{file}, nil
}

// Close closes and removes the file.
func (f *Scratch) Close() error {
	defer os.Remove(f.Name())
	return f.File.Close()
}
