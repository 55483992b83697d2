package zipped

import (
	"context"
	"fmt"
	"io"

	"voxview/internal/store"
)

const (
	// maxDirectoryBytes allows some three million entries.
	maxDirectoryBytes = 256 << 20
	readAheadBytes    = 1 << 20
)

// directoryReader is the archive as archive/zip sees it. While the directory is read, in pieces of a few kibibytes, it
// reads ahead. After that it serves only the headers of entries, and is safe for concurrent use.
type directoryReader struct {
	ctx  context.Context
	file store.Location
	size int64

	opened bool
	ahead  []byte // what has been read ahead
	start  int64  // the offset of ahead in the archive
	read   int64  // how much archive/zip has asked for while opening
}

func (r *directoryReader) finishOpening() {
	r.ctx = context.WithoutCancel(r.ctx)
	r.opened = true
	r.ahead = nil
}

func (r *directoryReader) ReadAt(dst []byte, offset int64) (n int, err error) {
	if offset < 0 || offset >= r.size {
		return 0, io.EOF
	}
	n = int(min(int64(len(dst)), r.size-offset))
	if r.opened {
		err = r.file.ReadAt(r.ctx, dst[:n], offset)
	} else {
		err = r.readAhead(dst[:n], offset)
	}
	switch {
	case err != nil:
		return 0, err
	case n < len(dst):
		return n, io.EOF
	}
	return n, nil
}

func (r *directoryReader) readAhead(dst []byte, offset int64) error {
	r.read += int64(len(dst))
	if r.read > maxDirectoryBytes {
		return fmt.Errorf("its directory is over the limit of %d bytes", maxDirectoryBytes)
	}
	if offset < r.start || offset+int64(len(dst)) > r.start+int64(len(r.ahead)) {
		r.start = offset
		r.ahead = make([]byte, min(max(readAheadBytes, int64(len(dst))), r.size-offset))
		if err := r.file.ReadAt(r.ctx, r.ahead, offset); err != nil {
			r.ahead = nil
			return err
		}
	}
	copy(dst, r.ahead[offset-r.start:])
	return nil
}
