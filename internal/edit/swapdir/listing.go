package swapdir

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// maxDepth ends a walk that symbolic links lead in a circle. The chunks of a Zarr store lie at depth 6.
const maxDepth = 32

// Stamp tells the versions of a file apart. Hard links and the copies that Keep makes have their original's.
type Stamp struct{ Modified, Size int64 }

// StampOf is the stamp of a file.
func StampOf(info fs.FileInfo) Stamp { return Stamp{info.ModTime().UnixNano(), info.Size()} }

// Listing has the files in a folder and beneath it, by their paths with forward slashes.
type Listing map[string]Stamp

// List follows symbolic links. A folder that does not exist has no files.
func List(ctx context.Context, folder string) (Listing, error) {
	files := Listing{}
	return files, files.add(ctx, folder, "", 0)
}

func (l Listing) add(ctx context.Context, folder, prefix string, depth int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if depth > maxDepth {
		return &fs.PathError{Op: "list", Path: folder, Err: errors.New("its folders are nested too deeply")}
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return ignoreAbsence(err)
	}
	for _, entry := range entries {
		child, name := filepath.Join(folder, entry.Name()), path.Join(prefix, entry.Name())
		info, err := os.Stat(child)
		switch {
		case err != nil:
			err = ignoreAbsence(err)
		case info.IsDir():
			err = l.add(ctx, child, name, depth+1)
		case info.Mode().IsRegular():
			l[name] = StampOf(info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func ignoreAbsence(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
