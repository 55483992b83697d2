package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestHeadersAreCurrent(t *testing.T) {
	headers, err := generate("..")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range headers {
		got, err := os.ReadFile(filepath.Join("..", name))
		if err != nil || string(got) != want {
			t.Errorf("%s is stale (%v): run make generate", name, err)
		}
	}
}
