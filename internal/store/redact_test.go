package store

import (
	"strings"
	"testing"
)

func TestRedact(t *testing.T) {
	for name, want := range map[string]string{
		"https://me:hunter2@example.org/a?sig=hunter2":               "https://example.org/a",
		"HTTP://me:hun@ter2@example.org:81":                          "HTTP://example.org:81",
		"precomputed://https://me:hunter2@example.org/a?sig=hunter2": "precomputed://https://example.org/a",
		"https://example.org/a?sig=hunter2|zarr3:":                   "https://example.org/a",
		"https://example.org?mail=me@example.com":                    "https://example.org",
		"https://me:hun/ter2@example.org/a":                          "https://example.org/a",
		"https://me:hun?ter2@example.org/a":                          "https://example.org/a",
		"https://me:hun#ter2@example.org/a":                          "https://example.org/a",
		"ftp://me:hunter2@example.org/a":                             "ftp://example.org/a",
		"s3://key:hunter2@bucket/a":                                  "s3://bucket/a",
		"https://example.org/scan@2x.tif":                            "https://example.org/scan@2x.tif",
		"n5://s3://tenant:bucket/scan@2x/s?.tif":                     "n5://s3://tenant:bucket/scan@2x/s?.tif",
		"file:///data/me@lab/s?.tif":                                 "file:///data/me@lab/s?.tif",
		"me@lab/s?.tif":                                              "me@lab/s?.tif",
		"demo:tissue":                                                "demo:tissue",
	} {
		if got := Redact(name); got != want {
			t.Errorf("%s became %s, want %s", name, got, want)
		}
	}
}

func TestCredentialsInABucketsURLAreRefusedUnseen(t *testing.T) {
	if _, err := Open(t.Context(), "s3://key:hunter2@bucket/a", Options{}); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got the error %v", err)
	}
}
