package journal

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"slices"

	"voxview/internal/volume"
)

// Reader gives the last entry of each chunk in a journal.
type Reader struct {
	Header Header
	// Damaged is set if entries are missing for another reason than a crash during the last write.
	Damaged bool

	file    *os.File
	size    int64
	offsets map[volume.ChunkID]int64
	content []byte
}

// Open checks all of the journal. It refuses one of a later version.
func (o *Orphan) Open() (*Reader, error) {
	file, err := os.Open(o.Name())
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file, offsets: map[volume.ChunkID]int64{}}
	if err := r.scan(); err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", o.Name(), err)
	}
	return r, nil
}

func (r *Reader) scan() error {
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	r.size = info.Size()
	offset, err := r.readHeader()
	for err == nil && offset < r.size {
		offset, err = r.scanEntry(offset)
	}
	if errors.Is(err, errDamaged) {
		r.Damaged = true
		return nil
	}
	return err
}

func (r *Reader) readHeader() (next int64, err error) {
	var found int
	if _, err := fmt.Fscanf(io.NewSectionReader(r.file, 0, 32), firstLine, &found); err != nil {
		return 0, errDamaged
	}
	if found != version {
		return 0, fmt.Errorf("it has version %d and needs a newer voxview; this one reads version %d", found, version)
	}
	next, err = r.readRecord(int64(len(fmt.Sprintf(firstLine, found))))
	if err != nil || json.Unmarshal(r.content, &r.Header) != nil {
		return 0, errDamaged
	}
	return next, nil
}

// scanEntry notes the entry at an offset, and returns that of the next. It passes over a damaged one if it can.
func (r *Reader) scanEntry(offset int64) (next int64, err error) {
	next, err = r.readRecord(offset)
	var entry Entry
	if err == nil {
		entry, err = parseEntry(r.content)
	}
	switch {
	case err == nil:
		r.offsets[entry.ID] = offset
	case errors.Is(err, io.EOF):
		return r.size, nil
	case !errors.Is(err, errDamaged):
		return 0, err
	case r.zeroFrom(next - 1):
		// After a power cut, a file may have its new length with zeros in place of its last writes.
		return r.size, nil
	default:
		r.Damaged = true
	}
	return next, nil
}

// readRecord fills r.content. It returns io.EOF for a record that the file's end cuts short. With errDamaged, next is
// where the following record starts, or the file's end if there is no telling.
func (r *Reader) readRecord(offset int64) (next int64, err error) {
	var head [recordHeadBytes]byte
	if _, err := r.file.ReadAt(head[:], offset); err != nil {
		return 0, err
	}
	length := littleEndian.Uint32(head[:])
	if crc32.Checksum(head[:4], castagnoli) != littleEndian.Uint32(head[4:]) || length > maxRecordBytes {
		if r.zeroFrom(offset + recordHeadBytes) {
			return 0, io.EOF
		}
		r.Damaged = true
		return r.size, errDamaged
	}
	r.content = slices.Grow(r.content[:0], int(length))[:length]
	if _, err := r.file.ReadAt(r.content, offset+recordHeadBytes); err != nil {
		return 0, err
	}
	next = offset + recordHeadBytes + int64(length)
	if crc32.Checksum(r.content, castagnoli) != littleEndian.Uint32(head[8:]) {
		return next, errDamaged
	}
	return next, nil
}

// zeroFrom reports whether the file has nothing but zeros from an offset on.
func (r *Reader) zeroFrom(offset int64) bool {
	rest := bufio.NewReader(io.NewSectionReader(r.file, offset, r.size-offset))
	for {
		value, err := rest.ReadByte()
		if err != nil || value != 0 {
			return errors.Is(err, io.EOF)
		}
	}
}

// Len counts the entries that Entries yields.
func (r *Reader) Len() int { return len(r.offsets) }

// Entries yields the last entry of each chunk.
func (r *Reader) Entries() Entries {
	return func(yield func(Entry, error) bool) {
		for _, offset := range slices.Sorted(maps.Values(r.offsets)) {
			var entry Entry
			_, err := r.readRecord(offset)
			if err == nil {
				entry, err = parseEntry(r.content)
			}
			if !yield(entry, err) {
				return
			}
		}
	}
}

// Close closes the file.
func (r *Reader) Close() { r.file.Close() }
