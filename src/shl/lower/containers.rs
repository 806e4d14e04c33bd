//! Strings, arrays and hashes. `runtime::dynamic` describes their objects. Elements may be of any
//! type.

use std::mem::offset_of;

use super::Lowerer;
use super::kinds::Kinds;
use super::values::Dynamic;
use crate::front::Home;
use crate::ir::{ClassInfo, Condition, Op, Type, Unary, Value};
use crate::runtime::dynamic::{self, List, Operation, Table, Tag};
use crate::runtime::{Routine, Text};
use crate::shl::tree::Expression;

const ITEM_SIZE: usize = size_of::<dynamic::Dynamic>();
const LONGEST_ARRAY: i64 = 1 << 56;

impl<'a> Lowerer<'a, '_> {
    pub fn new_string(&mut self, text: &str) -> Dynamic {
        let (object, text) = (self.out.new_object(size_of::<Text>()), self.out.text(text));
        let content = self
            .out
            .field(object, ClassInfo::plain("text".into(), Type::Text), 0);
        self.out.store(content, text);
        Dynamic::of(Tag::String, object)
    }

    pub fn new_hash(&mut self) -> Dynamic {
        Dynamic::of(Tag::Hash, self.out.new_object(size_of::<Table>()))
    }

    /// Its first items lie in the same object.
    pub fn new_array(&mut self, items: &'a [Expression]) -> Dynamic {
        let (array, count) = (
            self.out
                .new_object(size_of::<List>() + items.len() * ITEM_SIZE),
            Value::Int(items.len() as i64),
        );
        let start = self.out.add(array, Value::Int(size_of::<List>() as i64));
        for (home, value) in self.list(array).into_iter().zip([count, count, start]) {
            self.out.store(home, value);
        }
        for (position, item) in items.iter().enumerate() {
            let (value, address) = (self.value(item), self.out.unary(Unary::Pointee, array));
            self.store_item(address, size_of::<List>() + position * ITEM_SIZE, value);
        }
        Dynamic::of(Tag::Array, array)
    }

    /// The length, the capacity and the reference to the items.
    fn list(&mut self, array: Value) -> [Home; 3] {
        let count = |name: &str| ClassInfo {
            range: (0, LONGEST_ARRAY),
            ..ClassInfo::plain(name.into(), Type::Int)
        };
        [
            self.out
                .field(array, count("length"), offset_of!(List, length)),
            self.out
                .field(array, count("capacity"), offset_of!(List, capacity)),
            self.out.field(
                array,
                ClassInfo::plain("items".into(), Type::Int),
                offset_of!(List, items),
            ),
        ]
    }

    /// The tag and the bits.
    fn item(&mut self, address: Value, offset: usize) -> [Home; 2] {
        [("item tag", 0), ("item bits", 8)].map(|(name, part)| {
            Home::Memory(
                address,
                self.out
                    .access(ClassInfo::plain(name.into(), Type::Int), offset + part),
            )
        })
    }

    fn store_item(&mut self, address: Value, offset: usize, value: Dynamic) {
        let ([tag, bits], word) = (self.item(address, offset), self.bits(value));
        self.out.store(tag, value.tag);
        self.out.store(bits, word);
    }

    fn item_address(&mut self, array: Value, index: Value) -> Value {
        let [.., items] = self.list(array);
        let (items, bytes) = (
            self.out.load(items),
            self.out.multiply(index, Value::Int(ITEM_SIZE as i64)),
        );
        let start = self.out.unary(Unary::Pointee, items);
        self.out.offset(start, bytes)
    }

    /// Takes `inline` with the item's address if the container is an array that has an item at this
    /// position.
    fn on_item(
        &mut self,
        container: Dynamic,
        key: Dynamic,
        inline: impl Fn(&mut Self, Value) -> Dynamic,
        slow: impl Fn(&mut Self) -> Dynamic,
    ) -> Dynamic {
        let (is_array, is_integer) = (self.is(container, Tag::Array), self.is(key, Tag::Integer));
        let in_array = |lowerer: &mut Self| {
            let [length, ..] = lowerer.list(container.payload);
            let length = lowerer.out.load(length);
            let last = lowerer.out.add(length, Value::Int(-1));
            let exists = lowerer
                .out
                .value(Op::Within, &[key.payload, Value::Int(0), last]);
            let found = |lowerer: &mut Self| {
                let address = lowerer.item_address(container.payload, key.payload);
                inline(lowerer, address)
            };
            lowerer.choose(&[(exists, &found)], true, &slow)
        };
        let is_position = self.both(is_array, is_integer);
        self.choose(
            &[(is_position, &in_array)],
            container.kinds.is_only(Tag::Array),
            &slow,
        )
    }

    pub fn element(&mut self, container: Dynamic, key: Dynamic) -> Dynamic {
        let results = match container.kinds {
            kinds if kinds.may_be([Tag::Array, Tag::Hash]) => Kinds::ANY,
            kinds if kinds.may_be(Tag::String) => [Tag::String, Tag::Nil].into(),
            _ => Kinds::NONE,
        };
        let load = |lowerer: &mut Self, address: Value| {
            let [tag, payload] = lowerer.item(address, 0).map(|home| lowerer.out.load(home));
            Dynamic {
                kinds: Kinds::ANY,
                tag,
                payload,
            }
        };
        self.on_item(container, key, load, |lowerer| {
            lowerer.operate_slowly(Operation::Index, container, key, results)
        })
    }

    pub fn store_element(&mut self, container: Dynamic, key: Dynamic, value: Dynamic) {
        let store = |lowerer: &mut Self, address: Value| {
            lowerer.store_item(address, 0, value);
            Dynamic::NIL
        };
        self.on_item(container, key, store, |lowerer| {
            let upper = lowerer.out.multiply(container.tag, Value::Int(1 << 32));
            let args = [
                lowerer.out.add(upper, key.tag),
                lowerer.bits(container),
                lowerer.bits(key),
                value.tag,
                lowerer.bits(value),
            ];
            lowerer.out.run(Routine::CollectGarbage, &[]);
            lowerer.out.run(Routine::Store, &args);
            Dynamic::NIL
        });
    }

    /// Of a value that is known to be an array here.
    pub fn append(&mut self, array: Dynamic, value: Dynamic) -> Dynamic {
        let (array, [length, capacity, _]) = (
            Dynamic::of(Tag::Array, array.payload),
            self.list(array.payload),
        );
        let (count, capacity) = (self.out.load(length), self.out.load(capacity));
        let in_place = |lowerer: &mut Self| {
            let (address, longer) = (
                lowerer.item_address(array.payload, count),
                lowerer.out.add(count, Value::Int(1)),
            );
            lowerer.store_item(address, 0, value);
            lowerer.out.store(length, longer);
            array
        };
        let has_room = self.out.compare(Condition::Less, count, capacity);
        self.choose(&[(has_room, &in_place)], true, |lowerer| {
            lowerer.operate_slowly(Operation::Append, array, value, Tag::Array)
        });
        array
    }
}
