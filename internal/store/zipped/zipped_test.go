package zipped

import (
	"archive/zip"
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"voxview/internal/store"
	"voxview/internal/store/codec"
	"voxview/internal/store/faulty"
)

var text = strings.Repeat("0123456789", 50)

func archiveOf(method uint16) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, file := range [][2]string{
		{"top/", ""}, {"top/a", "replaced"}, {"top/b/c", "c"}, {`top\b\d`, "d"}, {"top/b.x", ""}, {"top/a", text}, {"__MACOSX/._top", "?"},
	} {
		entry, _ := w.CreateHeader(&zip.FileHeader{Name: file[0], Method: method})
		_, _ = entry.Write([]byte(file[1]))
	}
	_ = w.Close()
	return out.Bytes()
}

func open(t *testing.T, content []byte) (store.Location, *faulty.Store, error) {
	file, faults := faulty.Wrap(store.OnDisk(t.TempDir()).Join("x.zip"), nil)
	if err := file.Put(t.Context(), content); err != nil {
		t.Fatal(err)
	}
	root, err := Open(t.Context(), file, int64(len(content)))
	return root, faults, err
}

func TestAnArchiveIsAFolder(t *testing.T) {
	ctx := t.Context()
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		root, faults, err := open(t, archiveOf(method))
		if err != nil {
			t.Fatal(err)
		}
		file, part := root.Join("a"), make([]byte, 3)
		if got, err := root.List(ctx); !slices.Equal(got, []store.Entry{{Name: "a"}, {Name: "b", IsDir: true}, {Name: "b.x"}}) {
			t.Errorf("listed %v, %v", got, err)
		}
		if got, err := file.ReadAll(ctx, nil, 500); string(got) != text || !strings.HasSuffix(file.String(), "x.zip/top/a") {
			t.Errorf("read %q from %v: %v", got, file, err)
		}
		if err := file.ReadAt(ctx, part, -4); string(part) != "678" {
			t.Errorf("read %q, %v", part, err)
		}
		if got, err := root.Join("b/d").Stat(ctx); got.Size != 1 {
			t.Errorf("found %+v, %v", got, err)
		}
		_, tooLarge := file.ReadAll(ctx, nil, 499)
		if !errors.Is(tooLarge, store.ErrTooLarge) || !errors.Is(file.ReadAt(ctx, part, 498), store.ErrShort) ||
			!errors.Is(root.Join("absent").ReadAt(ctx, part, 0), store.ErrNotFound) {
			t.Error("a bad read was not named")
		}
		faults.Inject(faulty.On(faulty.Reads, faulty.Fault{FlipBit: true}))
		if _, err := file.ReadAll(ctx, nil, 500); err == nil || method == zip.Store && !errors.Is(err, codec.ErrChecksum) {
			t.Errorf("a flipped bit gave %v", err)
		}
		faults.Inject(faulty.On(faulty.Reads, faulty.Fault{Err: store.ErrNotFound}))
		if _, err := file.ReadAll(ctx, nil, 500); err == nil || errors.Is(err, store.ErrNotFound) {
			t.Errorf("a vanished archive gave %v", err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(archiveOf(zip.Store))
	f.Add(archiveOf(zip.Deflate))
	f.Fuzz(func(t *testing.T, content []byte) {
		root, _, err := open(t, content)
		if err != nil {
			return
		}
		entries, _ := root.List(t.Context())
		for _, entry := range entries {
			_, _ = root.Join(entry.Name).ReadAll(t.Context(), nil, 1<<20)
			_ = root.Join(entry.Name).ReadAt(t.Context(), make([]byte, 2), -2)
		}
	})
}
