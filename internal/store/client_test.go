package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func sendContent(w http.ResponseWriter, r *http.Request) {
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func cutOff(header string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		connection, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(connection, header)
		connection.Close()
	}
}

func TestFailuresAreRetriedAndNeverAbsence(t *testing.T) {
	for name, c := range map[string]struct {
		fail    http.HandlerFunc
		retried bool
	}{
		"400": {status(400), false}, "401": {status(401), false}, "403": {status(403), false}, "410": {status(410), false},
		"204": {status(204), false}, "429": {status(429), true}, "500": {status(500), true}, "503": {status(503), true},
		"no answer":   {cutOff(""), true},
		"cut body":    {cutOff("HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\n0,"), true},
		"cut chunked": {cutOff("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\n0,\r\n"), true},
	} {
		var failures atomic.Int32
		file := open(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			if failures.Add(-1) >= 0 {
				c.fail(w, r)
			} else {
				sendContent(w, r)
			}
		})+"/chunk", Options{})
		for _, read := range []func() ([]byte, error){
			func() ([]byte, error) { return file.ReadAll(t.Context(), nil, 1<<20) },
			func() ([]byte, error) { b := make([]byte, 9); return b, file.ReadAt(t.Context(), b, 0) },
		} {
			failures.Store(99)
			if _, err := read(); err == nil || errors.Is(err, ErrNotFound) || !strings.HasPrefix(err.Error(), file.String()) {
				t.Errorf("%s for ever gave %v", name, err)
			}
			failures.Store(2)
			if got, err := read(); (err == nil) != c.retried || c.retried && !bytes.HasPrefix(got, content[:9]) {
				t.Errorf("%s twice gave %.9q, %v", name, got, err)
			}
		}
	}
}

// roundTrip stands in for the network.
type roundTrip func(*http.Request) (*http.Response, error)

func (f roundTrip) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// inMemory is a file whose server runs in the test's own goroutines, so that time can be simulated.
func inMemory(t *testing.T, handler http.HandlerFunc) Location {
	location, err := Open(t.Context(), "http://127.0.0.1/shard", Options{})
	must(t, err)
	clientOf(location).http.Transport = roundTrip(func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		handler(recorder, r)
		if r.Context().Err() != nil {
			return nil, context.Cause(r.Context())
		}
		return recorder.Result(), nil
	})
	return location
}

func TestPausesGrowAndStallsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var times []time.Time
		_, err := inMemory(t, func(w http.ResponseWriter, r *http.Request) {
			times = append(times, time.Now())
			switch len(times) {
			case 1:
				w.Header().Set("Retry-After", "5")
			case 2:
				<-r.Context().Done()
			}
			w.WriteHeader(http.StatusServiceUnavailable)
		}).ReadAll(t.Context(), nil, 9)
		if len(times) != 7 || !strings.Contains(err.Error(), "503") {
			t.Fatalf("%d attempts, then %v", len(times), err)
		}
		for i, minPause := range []time.Duration{5000, 30_100, 200, 400, 800, 1600} {
			if pause := times[i+1].Sub(times[i]); pause < minPause*time.Millisecond || pause > 3*minPause*time.Millisecond {
				t.Errorf("pause %d is %v", i, pause)
			}
		}
	})
}

func TestRequestsRunAtOnceUpToTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file := inMemory(t, func(http.ResponseWriter, *http.Request) { time.Sleep(time.Second) })
		var group sync.WaitGroup
		start := time.Now()
		for range 3 * RequestsInFlight {
			group.Go(func() { _, _ = file.ReadAll(t.Context(), nil, 9) })
		}
		group.Wait()
		if time.Since(start) != 3*time.Second {
			t.Errorf("three rounds took %v", time.Since(start))
		}
	})
}

// slowShard answers after a second. It notes the ranges that it sent, and those that were given up.
func slowShard(t *testing.T) (file Location, log func() []string) {
	var mutex sync.Mutex
	var notes []string
	file = inMemory(t, func(w http.ResponseWriter, r *http.Request) {
		note := strings.TrimPrefix(r.Header.Get("Range"), "bytes=")
		select {
		case <-time.After(time.Second):
			sendContent(w, r)
		case <-r.Context().Done():
			note += " cancelled"
		}
		mutex.Lock()
		defer mutex.Unlock()
		notes = append(notes, note)
	})
	go func() { _ = file.ReadAt(t.Context(), make([]byte, 1), 0) }() // an idle store merges nothing
	synctest.Wait()
	return file, func() []string {
		time.Sleep(time.Minute)
		mutex.Lock()
		defer mutex.Unlock()
		return slices.Sorted(slices.Values(notes))[1:]
	}
}

func expectRange(ctx context.Context, t *testing.T, file Location, offset int64, want error) {
	got := make([]byte, 100)
	if err := file.ReadAt(ctx, got, offset); !errors.Is(err, want) || err == nil && !bytes.Equal(got, content[offset:][:100]) {
		t.Errorf("at %d: %.9q, %v; want error %v", offset, got, err, want)
	}
}

func TestNeighboursAreMerged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, log := slowShard(t)
		for _, offset := range []int64{1200, 1000, 1100, 1150, 2000, 50_000} {
			go expectRange(t.Context(), t, file, offset, nil)
		}
		if got := log(); !slices.Equal(got, []string{"1000-2099", "50000-50099"}) {
			t.Errorf("requests: %q", got)
		}
	})
}

func TestANeighbourPastTheEndFailsAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, log := slowShard(t)
		go expectRange(t.Context(), t, file, int64(len(content))-100, nil)
		go expectRange(t.Context(), t, file, int64(len(content))-50, ErrShort)
		log()
	})
}

func TestARequestEndsWhenNobodyWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, log := slowShard(t)
		stale, cancel := context.WithTimeout(t.Context(), time.Second/2)
		defer cancel()
		for _, offset := range []int64{1000, 20_000, 20_100, 40_000} {
			go expectRange(stale, t, file, offset, context.DeadlineExceeded)
		}
		go expectRange(t.Context(), t, file, 1100, nil)
		if got := log(); !slices.Equal(got, []string{"1000-1199", "20000-20199 cancelled", "40000-40099 cancelled"}) {
			t.Errorf("requests: %q", got)
		}
	})
}

func TestServersThatSendOtherRanges(t *testing.T) {
	rewrite := func(change func(start, end int) string) Location {
		return open(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			var start, end int
			_, _ = fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &start, &end)
			r.Header.Set("Range", change(start, end))
			sendContent(w, r)
		})+"/a", Options{})
	}
	expectRange(t.Context(), t, rewrite(func(start, _ int) string { return fmt.Sprintf("bytes=%d-%d", start, start+29) }), 500, nil)
	expectRange(t.Context(), t, rewrite(func(start, end int) string { return fmt.Sprintf("bytes=%d-%d", start-7, end+7) }), 500, nil)
	late := rewrite(func(start, end int) string { return fmt.Sprintf("bytes=%d-%d", start+1, end+1) })
	if err := late.ReadAt(t.Context(), make([]byte, 9), 500); err == nil || !strings.Contains(err.Error(), "not those from 500") {
		t.Errorf("a wrong range gave %v", err)
	}
}

func TestEncodedObjectsAreNotReadByRange(t *testing.T) {
	root := open(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		sendContent(w, r)
	}), Options{})
	expectRange(t.Context(), t, root.Join("a.nii.gz"), 500, nil)
	if err := root.Join("shard").ReadAt(t.Context(), make([]byte, 9), 500); err == nil || !strings.Contains(err.Error(), "encoding") {
		t.Errorf("got %v", err)
	}
}

func TestSecretsAreSentButNeverShown(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password == "hunter2" && r.RequestURI == "/a%2Fb/c?sig=hunter2" {
			sendContent(w, r)
		} else {
			cutOff("")(w, r)
		}
	})
	root := open(t, strings.Replace(address, "//", "//me:hunter2@", 1)+"/a%2Fb?sig=hunter2", Options{})
	expectRange(t.Context(), t, root.Join("c"), 0, nil)
	if _, err := root.Join("d").Stat(t.Context()); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestAnUntrustedCertificateFailsAtOnce(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(sendContent))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	if _, err := open(t, server.URL+"/a", Options{}).Stat(t.Context()); err == nil ||
		!strings.Contains(err.Error(), "certificate") || strings.Contains(err.Error(), "tried") {
		t.Errorf("got %v", err)
	}
}

func TestServersWithoutSuffixRanges(t *testing.T) {
	sendRange := func(span string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			r.Header.Set("Range", span)
			sendContent(w, r)
		}
	}
	for name, answerSuffix := range map[string]http.HandlerFunc{
		"400": status(400), "416": status(416), "500": status(500), "501": status(501), "crash": cutOff(""),
		"ignored": sendRange(""), "taken from the start": sendRange("bytes=0-100"),
		"ignored, with no length": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content) },
	} {
		var suffixRequests atomic.Int32
		root := open(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.URL.Path == "/absent":
				http.NotFound(w, r)
			case strings.HasPrefix(r.Header.Get("Range"), "bytes=-"):
				suffixRequests.Add(1)
				answerSuffix(w, r)
			default:
				sendContent(w, r)
			}
		}), Options{})
		for range 2 {
			suffixRequests.Store(0)
			got := make([]byte, 100)
			if err := root.Join("shard").ReadAt(t.Context(), got, -100); err != nil || !bytes.HasSuffix(content, got) {
				t.Errorf("%s: got %.9q, %v", name, got, err)
			}
		}
		if name != "ignored" && suffixRequests.Load() > 0 {
			t.Errorf("%s: a suffix range was tried again", name)
		}
		expectRange(t.Context(), t, root.Join("shard"), -1<<20, ErrShort)
		expectRange(t.Context(), t, root.Join("absent"), -100, ErrNotFound)
	}
}

func TestRedirectsCarryNoSecrets(t *testing.T) {
	other := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if sent := fmt.Sprint(r.Header, r.RequestURI); strings.Contains(sent, "hunter2") || r.Header.Get("Authorization") != "" {
			t.Errorf("the other server was sent %s", sent)
		}
		sendContent(w, r)
	})
	first := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/a" {
			http.Redirect(w, r, "/b?token=hunter2", http.StatusFound)
		} else {
			http.Redirect(w, r, other+"/c", http.StatusTemporaryRedirect)
		}
	})
	withPassword := strings.Replace(first, "//", "//me:hunter2@", 1)
	expectRange(t.Context(), t, open(t, withPassword+"/a?token=hunter2", Options{}), 5, nil)
	expectRange(t.Context(), t, open(t, "gs://bucket/hunter2", Options{GCSEndpoint: first, Anonymous: true}), 5, nil)
}
