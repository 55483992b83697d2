package store

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"voxview/internal/store/storetest"
)

// open opens a store that does not wait long between attempts.
func open(t testing.TB, name string, options Options) Location {
	t.Helper()
	location, err := Open(t.Context(), name, options)
	if err != nil {
		t.Fatal(err)
	}
	if c := clientOf(location); c != nil {
		c.retry.attempts = 3
		c.retry.backoff = time.Millisecond
	}
	return location
}

func clientOf(location Location) *client {
	switch s := location.Store.(type) {
	case *web:
		return s.client
	case *bucket:
		return s.client
	}
	return nil
}

func serve(t testing.TB, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const awkward = "é +&=%20#?'*.bin"

var content = func() (text []byte) {
	for i := range 20_000 {
		text = fmt.Appendf(text, "%d,", i)
	}
	return text
}()

func fill(t *testing.T, root Location) Location {
	for name, data := range map[string][]byte{awkward: content, "empty": nil, "sub dir/deep/a": {1}} {
		must(t, root.Join(name).Put(t.Context(), data[:len(data)/2], data[len(data)/2:]))
	}
	return root
}

func checkReading(t *testing.T, root Location) {
	ctx := t.Context()
	file := root.Join(awkward)
	size := int64(len(content))
	room := make([]byte, size)
	if got, err := file.ReadAll(ctx, room, size); err != nil || !bytes.Equal(got, content) || &got[0] != &room[0] {
		t.Errorf("ReadAll gave %d bytes, or not in its buffer: %v", len(got), err)
	}
	for _, offset := range []int64{0, 70_000, size - 9, -9, -100} {
		if err := file.ReadAt(ctx, room[:9], offset); err != nil || !bytes.Equal(room[:9], content[(offset+size)%size:][:9]) {
			t.Errorf("ReadAt %d gave %q, %v", offset, room[:9], err)
		}
	}
	for _, offset := range []int64{size - 8, size, size + 50, -8, -size - 1} {
		if err := file.ReadAt(ctx, room[:9], offset); !errors.Is(err, ErrShort) || !strings.HasPrefix(err.Error(), file.String()) {
			t.Errorf("ReadAt %d gave %v", offset, err)
		}
	}
	if _, err := file.ReadAll(ctx, nil, size-1); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a low limit gave %v", err)
	}
	_, readErr := root.Join("absent").ReadAll(ctx, nil, 9)
	_, statErr := root.Join("absent").Stat(ctx)
	for _, err := range []error{readErr, statErr, root.Join("absent").ReadAt(ctx, room, -size)} {
		if !errors.Is(err, ErrNotFound) {
			t.Errorf("an absent file gave %v", err)
		}
	}
	for name, want := range map[string]Attributes{awkward: {Size: size}, "empty": {}, "sub dir": {IsDir: true}} {
		got, err := root.Join(name).Stat(ctx)
		if err != nil || got.IsDir != want.IsDir || !got.IsDir && (got.Size != want.Size || got.Version == "") {
			t.Errorf("Stat of %q gave %+v, %v", name, got, err)
		}
	}
	if got, err := root.List(ctx); !slices.Equal(got, []Entry{{"empty", false}, {"sub dir", true}, {awkward, false}}) {
		t.Errorf("List gave %v, %v", got, err)
	}
}

func checkWriting(t *testing.T, root Location) {
	ctx, file := t.Context(), root.Join(awkward)
	before, _ := file.Stat(ctx)
	must(t, file.Put(ctx, []byte("new")))
	after, _ := file.Stat(ctx)
	if got, err := file.ReadAll(ctx, nil, 9); string(got) != "new" || before.Version == after.Version {
		t.Errorf("after replacing: %q, %v, version %q", got, err, after.Version)
	}
	must(t, root.Join("sub dir2").Put(ctx))
	must(t, errors.Join(file.Delete(ctx), file.Delete(ctx), root.Join("sub dir").DeleteAll(ctx), root.Join("absent").DeleteAll(ctx)))
	if got, err := root.List(ctx); !slices.Equal(got, []Entry{{"empty", false}, {"sub dir2", false}}) {
		t.Errorf("after deleting: %v, %v", got, err)
	}
}

func TestDisk(t *testing.T) {
	root := fill(t, open(t, "file://"+t.TempDir()+"/a%20b", Options{}))
	checkReading(t, root)
	checkWriting(t, root)
}

func TestAFailedPutLeavesNothing(t *testing.T) {
	root := fill(t, OnDisk(t.TempDir()))
	if err := root.Join("sub dir").Put(t.Context(), content); err == nil {
		t.Error("a folder was replaced")
	}
	if entries, _ := os.ReadDir(root.String()); len(entries) != 3 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestNginx(t *testing.T) {
	folder := t.TempDir()
	fill(t, OnDisk(folder).Join("a b"))
	for name, directives := range map[string]string{"plain": "", "gzip": "gzip on; gzip_types *;", "no ranges": "max_ranges 0;"} {
		t.Run(name, func(t *testing.T) {
			checkReading(t, open(t, storetest.Nginx(t, folder, "autoindex on;"+directives)+"/a%20b/", Options{}))
		})
	}
	root := open(t, storetest.Nginx(t, folder, ""), Options{})
	if _, err := root.List(t.Context()); !errors.Is(err, ErrNoListing) {
		t.Errorf("listing gave %v", err)
	}
	if err := root.Join("a").Put(t.Context()); !errors.Is(err, ErrReadOnly) {
		t.Errorf("writing gave %v", err)
	}
}

func TestS3(t *testing.T) {
	storetest.S3(t)
	root := fill(t, open(t, "s3://private/a b+c", Options{}))
	checkReading(t, root)
	checkWriting(t, root)
	if err := root.Dir().DeleteAll(t.Context()); err == nil || !strings.Contains(err.Error(), "whole bucket") {
		t.Errorf("emptying the bucket gave %v", err)
	}
	if _, err := open(t, "s3://misspelt/a", Options{}).ReadAll(t.Context(), nil, 9); err == nil || errors.Is(err, ErrNotFound) {
		t.Errorf("an absent bucket gave %v", err)
	}
}

func TestListingsGoOnPastOnePage(t *testing.T) {
	storetest.S3(t)
	root := open(t, "s3://private/many", Options{})
	const count = 1005
	for i := range count {
		must(t, root.Join(fmt.Sprint(i)).Put(t.Context()))
	}
	if entries, err := root.List(t.Context()); len(entries) != count {
		t.Errorf("%d entries, %v", len(entries), err)
	}
	must(t, root.DeleteAll(t.Context()))
	if entries, err := root.List(t.Context()); !errors.Is(err, ErrNotFound) {
		t.Errorf("%d entries are left, %v", len(entries), err)
	}
}

func TestBadNamesAreRefused(t *testing.T) {
	storetest.Isolate(t)
	for name, want := range map[string]string{
		"ftp://localhost/a": "kind of URL", "s3://": "name of a bucket", "gs://a b/c": "name of a bucket", "http:///a": "not a valid",
		"http://user:hunter2@localhost:port/a?token=hunter2": "http://localhost:port/a: this is not a valid",
	} {
		if _, err := Open(t.Context(), name, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func FuzzResponses(f *testing.F) {
	f.Add("bytes 2-5/10", int64(3), uint8(2), []byte(`<a href="a%20b/">`))
	f.Add("bytes 0-0/*", int64(-4), uint8(4), []byte(`<ListBucketResult><Contents><Key>p/a</Key></Contents></ListBucketResult>`))
	f.Fuzz(func(t *testing.T, header string, offset int64, length uint8, body []byte) {
		if sent, err := parseContentRange(header); err == nil && length > 0 && offset < 1<<61 && offset > -1<<61 {
			dst := make([]byte, length)
			if n, start, err := sent.take(bytes.NewReader(body), dst, offset); err == nil && n > 0 &&
				!bytes.Equal(dst[:n], body[start-sent.start:][:n]) {
				t.Error("the wrong bytes were taken")
			}
		}
		_, _ = parseListing(body, "p/")
		for _, entry := range parseIndexPage(body) {
			if (Location{Key: "/a"}).Join(entry.Name).Dir().Key != "/a" {
				t.Errorf("%q leaves its folder", entry.Name)
			}
		}
	})
}

func TestABrokenLinkIsNotAnAbsentChunk(t *testing.T) {
	folder := OnDisk(t.TempDir())
	must(t, os.Symlink("annexed", folder.Join("0.0").String()))
	_, _, err := folder.ReadIn(t.Context(), []byte("0.0"), nil, 9)
	if !errors.Is(err, errBrokenLink) || errors.Is(err, ErrNotFound) {
		t.Errorf("a broken link gave %v", err)
	}
	must(t, folder.Join("annexed").Put(t.Context(), []byte("chunk")))
	data, found, err := folder.ReadIn(t.Context(), []byte("0.0"), nil, 9)
	if string(data) != "chunk" || !found || err != nil {
		t.Errorf("a whole link gave %q, %v", data, err)
	}
}
