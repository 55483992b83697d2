package journal

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"time"

	"voxview/internal/base/atomicfile"
	"voxview/internal/edit/filelock"
)

// Entries yields what is to be written. An entry's frames need only last until the next.
type Entries = iter.Seq2[Entry, error]

// Writer is one window's journal of one layer. It has no file until Rewrite, and is for one goroutine at a time.
type Writer struct {
	// stem is the path of its files without their suffixes. Stems sort by age.
	stem string
	lock *filelock.Lock
	size int64
}

// NewWriter names a journal in a folder.
func NewWriter(folder string) *Writer {
	name := time.Now().UTC().Format("20060102-150405.000-") + rand.Text()[:8]
	return &Writer{stem: filepath.Join(folder, name)}
}

// Size is the length of the file, or 0 if there is none.
func (w *Writer) Size() int64 { return w.size }

// Intact reports whether the file is there as it was left, so that Append can go on with it.
func (w *Writer) Intact() bool {
	info, err := os.Stat(w.stem + journalSuffix)
	return err == nil && info.Size() == w.size
}

// Rewrite replaces the journal, atomically and durably.
func (w *Writer) Rewrite(header Header, entries Entries) error {
	if err := w.holdLock(); err != nil {
		return err
	}
	text, err := json.Marshal(header)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(w.stem+rewriteSuffix, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	size, err := write(file, 0, appendRecord(fmt.Appendf(nil, firstLine, version), text), entries)
	if err := cmp.Or(err, file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), w.stem+journalSuffix); err != nil {
		return err
	}
	w.size = size
	return atomicfile.SyncFolder(filepath.Dir(w.stem))
}

// holdLock takes the lock, also if someone has cleared the folder out since it was taken.
func (w *Writer) holdLock() (err error) {
	if _, err := os.Stat(w.stem + lockSuffix); err != nil {
		w.Close()
	}
	if w.lock == nil {
		w.lock, err = filelock.Try(w.stem + lockSuffix)
	}
	return err
}

// Append adds entries durably. If it fails, as on a full disk, the journal is as it was.
func (w *Writer) Append(entries Entries) error {
	file, err := os.OpenFile(w.stem+journalSuffix, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	size, err := write(file, w.size, nil, entries)
	if err != nil {
		_ = file.Truncate(w.size) // if this fails too, the journal is no longer Intact
		return err
	}
	w.size = size
	return nil
}

// write puts a prefix and entries at an offset, flushes them, and returns where they end.
func write(file *os.File, offset int64, prefix []byte, entries Entries) (end int64, err error) {
	if _, err := file.WriteAt(prefix, offset); err != nil {
		return 0, err
	}
	end = offset + int64(len(prefix))
	var content, record []byte
	for entry, err := range entries {
		if err != nil {
			return 0, err
		}
		content = entry.appendTo(content[:0])
		record = appendRecord(record[:0], content)
		if _, err := file.WriteAt(record, end); err != nil {
			return 0, err
		}
		end += int64(len(record))
	}
	return end, file.Sync()
}

// Remove deletes the journal. A Rewrite starts it again.
func (w *Writer) Remove() error {
	if w.size > 0 {
		if err := remove(w.stem); err != nil {
			return err
		}
	}
	w.size = 0
	w.Close()
	return nil
}

// Close leaves the journal as an orphan.
func (w *Writer) Close() {
	if w.lock != nil {
		w.lock.Release()
		w.lock = nil
	}
}
