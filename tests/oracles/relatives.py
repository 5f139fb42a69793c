"""Simulated relatives."""


def random_text(rng, length, letters):
    return "".join(rng.choice(list(letters), length))


def mutated(rng, text, letters, changed, indels=0, longest=8):
    """With about this share of its letters drawn anew, and then so many indels."""
    drawn = zip(text, random_text(rng, len(text), letters), rng.random(len(text)), strict=True)
    text = "".join(new if chance < changed else old for old, new, chance in drawn)
    for _ in range(indels):
        place, size = rng.integers(len(text)), rng.integers(1, longest + 1)
        if rng.random() < 0.5 and size < len(text):
            text = text[:place] + text[place + size :]
        else:
            text = text[:place] + random_text(rng, size, letters) + text[place:]
    return text
