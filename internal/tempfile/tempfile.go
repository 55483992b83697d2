// Package tempfile makes files that take the place of memory, and go with the process.
package tempfile

import (
	"os"
	"path/filepath"

	"voxview/internal/atomicfile"
)

// File is removed when it is closed.
type File struct{ *os.File }

// UserFolder is voxview in the user's cache folder. The system's folder for temporary files is the last resort, since
// it is often in memory.
func UserFolder() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return os.TempDir()
	}
	return filepath.Join(cache, "voxview")
}

// Create makes an empty file, and its folder if need be.
func Create(folder string) (*File, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(folder, atomicfile.PartialPrefix+"scratch-")
	if err != nil {
		return nil, err
	}
	// Without a name, not even a kill leaves the file behind. Windows refuses, and Close tries again.
	os.Remove(file.Name())
	return &File{file}, nil
}

// Close closes and removes the file.
func (f *File) Close() error {
	defer os.Remove(f.Name())
	return f.File.Close()
}
