"""Sentence embeddings by a BERT model from the Hugging Face hub, in NumPy, for models that have no ONNX copy."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download
from safetensors.numpy import load_file


def encoder(model: str) -> Callable[[np.ndarray], np.ndarray]:
    """A function from equally long rows of tokens to the last layer's states."""
    tensors = load_file(hf_hub_download(model, "model.safetensors"))
    config = json.loads(Path(hf_hub_download(model, "config.json")).read_text())
    heads = config["num_attention_heads"]

    def linear(x: np.ndarray, name: str) -> np.ndarray:
        return x @ tensors[f"{name}.weight"].T + tensors[f"{name}.bias"]

    def normalised(x: np.ndarray, name: str) -> np.ndarray:
        x = x - x.mean(-1, keepdims=True)
        x /= np.sqrt((x * x).mean(-1, keepdims=True) + config["layer_norm_eps"])
        return x * tensors[f"{name}.LayerNorm.weight"] + tensors[f"{name}.LayerNorm.bias"]

    def attended(x: np.ndarray, name: str, length: int) -> np.ndarray:
        parts = (linear(x, f"{name}.{part}") for part in ["query", "key", "value"])
        q, k, v = (part.reshape(-1, length, heads, x.shape[1] // heads).swapaxes(1, 2) for part in parts)
        scores = q @ k.swapaxes(2, 3) * q.shape[-1] ** -0.5
        shares = np.exp(scores - scores.max(-1, keepdims=True))
        return (shares / shares.sum(-1, keepdims=True) @ v).swapaxes(1, 2).reshape(x.shape)

    def encode(ids: np.ndarray) -> np.ndarray:
        kinds = ["word", "position", "token_type"]
        words, places, types = (tensors[f"embeddings.{kind}_embeddings.weight"] for kind in kinds)
        x = normalised((words[ids] + places[: ids.shape[1]] + types[0]).reshape(ids.size, -1), "embeddings")
        for name in (f"encoder.layer.{layer}" for layer in range(config["num_hidden_layers"])):
            context = attended(x, f"{name}.attention.self", ids.shape[1])
            x = normalised(x + linear(context, f"{name}.attention.output.dense"), f"{name}.attention.output")
            wide = linear(x, f"{name}.intermediate.dense")
            # GELU, by its usual approximation.
            wide *= 0.5 + 0.5 * np.tanh(wide * (0.7978846 + 0.0356774 * wide * wide))
            x = normalised(x + linear(wide, f"{name}.output.dense"), f"{name}.output")
        return x.reshape(*ids.shape, -1)

    return encode
