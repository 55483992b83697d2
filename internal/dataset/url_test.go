package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
	"voxview/internal/store"
	"voxview/internal/store/storetest"
)

func upload(t *testing.T, folder, url string) {
	root, err := store.Open(t.Context(), url, store.Options{})
	if err == nil {
		err = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			data, err := os.ReadFile(filepath.Join(folder, name))
			return errors.Join(err, root.Join(name).Put(t.Context(), data))
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestCorpusOverTheNetwork(t *testing.T) {
	corpus := formattest.Shared(t, "corpus")
	storetest.S3(t)
	upload(t, corpus, "s3://private/corpus")
	for name, root := range map[string]string{"nginx": storetest.Nginx(t, corpus, "autoindex on;"), "s3": "s3://private/corpus"} {
		for _, kind := range []string{"zarr", "n5", "precomputed", "nifti", "nrrd", "metaimage", "mrc", "dicom"} {
			for _, c := range formattest.Cases(t, kind) {
				path := filepath.ToSlash(strings.TrimPrefix(c.Path, corpus))
				t.Run(name+path, func(t *testing.T) {
					source, err := Open(t.Context(), root+path, format.Options{})
					if err != nil {
						t.Fatal(err)
					}
					defer source.Close()
					c.Check(t, source)
				})
			}
		}
	}
}

func TestURLsAsPeopleHaveThem(t *testing.T) {
	const array = `{"zarr_format":2,"shape":[1,4],"chunks":[1,2],"dtype":"|u1","order":"C","fill_value":46}`
	folder := chunkedtest.Tree(t, map[string]string{
		"my scan/.zarray": array, "my scan/0.0": "ab", "denied/.zarray": array, "failing/.zarray": array,
		"group/.zgroup": "{}", "page": "<html>Sign in", "secret/.zarray": array,
	})
	storetest.S3(t)
	upload(t, folder, "s3://public/data")
	web := storetest.Nginx(t, folder, `location /denied/0.1 { return 403; } location /failing/0.1 { return 501; }
		location /secret/.zattrs { return 403; }`)
	for _, name := range []string{
		web + "/my scan", web + "/my%20scan/", web + "/my%20scan/.zarray?token=1", "zarr://" + web + "/my%20scan",
		web + "/my%20scan/|zarr2:", "s3://public/data/my scan", "s3://public/data/my scan/", "file://" + folder + "/my%20scan",
	} {
		source, err := Open(t.Context(), name, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		formattest.WantVoxels(t, source, []byte("ab.."))
		if info := source.Info(); info.Name != "my scan" || info.Remote == strings.HasPrefix(name, "file") {
			t.Errorf("%s gave %+v", name, info)
		}
	}
	for name, want := range map[string]string{"denied": "403", "failing": "501"} {
		source, err := Open(t.Context(), web+"/"+name, format.Options{})
		if err == nil {
			_, err = formattest.TryReadAll(t.Context(), source, 0)
		}
		if !strings.Contains(fmt.Sprint(err), name+"/0.1: ") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	wantOneLine(t, web+"/absent.zarr", "404")
	wantOneLine(t, web+"/page", "web page")
	wantOneLine(t, web+"/group", "add the path of an image")
	wantOneLine(t, web+"/secret", "denied")
	wantOneLine(t, "s3://public/absent.zarr", "404")
	wantOneLine(t, "s3://misspelt/a.zarr", "no such bucket")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "wrong")
	wantOneLine(t, "s3://public/data/my scan", "--anonymous")
}

func TestErrorsRepeatNoSecret(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	_, err := Open(t.Context(), strings.Replace(server.URL, "//", "//me:hunter2@", 1)+"/a?sig=hunter2", format.Options{})
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}
