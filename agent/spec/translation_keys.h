#ifndef ASYSONATA_AGENT_SPEC_TRANSLATION_KEYS_H_
#define ASYSONATA_AGENT_SPEC_TRANSLATION_KEYS_H_

#include "agent/spec/block_reader.h"
#include "agent/spec/translation.h"

namespace asysonata {

// Reads `missing_marks`, `rename` and `recode`, from `data` or from an agent.
Translation ReadTranslation(SpecSource& source, BlockReader& block);

// A map of texts, which may be null. Errors call it `title`, and show `example`.
TextMap ReadTextMap(SpecSource& source, const YamlValue* map, const std::string& title,
                    const char* example);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_TRANSLATION_KEYS_H_
