package bases

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestReverseComplement(t *testing.T) {
	other, err := ReverseComplement([]byte("UACGTRYKMBVDHSWNuacgtrykmbvdhswn"))
	require.NoError(t, err)
	assert.Equal(t, "nwsdhbvkmryacgtaNWSDHBVKMRYACGTA", string(other))
	assert.Equal(t, "ACGUacgu", string(Transcribe([]byte("ACGTacgt"))))
	_, err = ReverseComplement([]byte("AC-T"))
	assert.ErrorContains(t, err, `"-" at offset 2`)
}

func TestTheCodesAreTheFifteenSetsAndPairAsTheirBasesDo(t *testing.T) {
	distinct := map[string]bool{}
	for b := range 256 {
		set := Of(byte(b))
		other, err := ReverseComplement([]byte{byte(b)})
		require.Equal(t, set == "", err != nil, "%q", b)
		if set == "" {
			continue
		}
		distinct[set] = true
		assert.Equal(t, strings.Contains(set, "T"), strings.Contains(set, "U"), "%q", b)
		paired, err := ReverseComplement([]byte(strings.TrimSuffix(set, "U")))
		require.NoError(t, err)
		assert.ElementsMatch(t, []byte(strings.TrimSuffix(Of(other[0]), "U")), paired, "%q", b)
	}
	assert.Len(t, distinct, 15)
}
