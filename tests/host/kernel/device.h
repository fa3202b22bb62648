/* SPDX-License-Identifier: GPL-2.0-only */
/* The module, platform devices, their properties and registers, sysfs and debugfs. */
#ifndef HOST_DEVICE_H
#define HOST_DEVICE_H

#include "sched.h"

#define THIS_MODULE		NULL
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)
#define MODULE_VERSION(text)
#define MODULE_PARM_DESC(name, text)
#define MODULE_DEVICE_TABLE(bus, table)

/* The only two of the driver's symbols that are seen from outside it. */
#define __visible		__attribute__((visibility("default")))
#define module_init(function)	__visible int init_module(void) { return function(); }
#define module_exit(function)	__visible void cleanup_module(void) { function(); }
__visible int init_module(void);
__visible void cleanup_module(void);

void add_parameter(const char *name, void *value, size_t bytes);
#define module_param_named(name, variable, type, mode)			\
static void __attribute__((constructor)) add_parameter_##name(void)	\
{									\
	add_parameter(#name, &(variable), sizeof(variable));		\
}

#define module_param(name, type, mode)	module_param_named(name, name, type, mode)

struct kobject {
	char name[48];
};

struct device {
	struct kobject kobj;
	struct fwnode_handle *fwnode;
	struct device_node *of_node;
	const void *match_data;
	void *driver_data;
	struct devres *resources;
	bool registered;
};

#define dev_name(dev)			((const char *)(dev)->kobj.name)
#define dev_fwnode(dev)			((dev)->fwnode)
#define dev_get_drvdata(dev)		((dev)->driver_data)
#define dev_set_drvdata(dev, data)	((dev)->driver_data = (data))
#define device_get_match_data(dev)	((dev)->match_data)
#define device_is_registered(dev)	((dev)->registered)

#define dev_err(dev, format, ...)	printk("f011fd %s: " format, dev_name(dev), ##__VA_ARGS__)
#define dev_warn			dev_err
#define dev_notice			dev_err
#define dev_info			dev_err
#define dev_err_ratelimited		dev_err
#define dev_err_probe(dev, err, ...)	(dev_err(dev, __VA_ARGS__), (int)(err))

#define KOBJ_CHANGE			0
#define kobject_uevent_env(kobj, action, environment)	((void)(environment))

int devm_add_action_or_reset(struct device *dev, void (*action)(void *data), void *data);
void *devm_kzalloc(struct device *dev, size_t bytes, int gfp);
#define devm_kcalloc(dev, count, bytes, gfp)	devm_kzalloc(dev, (count) * (bytes), gfp)
int devm_request_irq(struct device *dev, int irq, irq_handler_t handler, unsigned long flags,
		     const char *name, void *data);

/* The board has no supply, clock or reset line to switch. */
struct clk;
struct gpio_desc;
#define devm_regulator_get_enable_optional(dev, name)	(-ENODEV)
#define devm_clk_get_optional_enabled(dev, name)	NULL
#define devm_gpiod_get_optional(dev, name, flags)	NULL
#define gpiod_set_value_cansleep(line, value)		((void)(line))

enum gpiod_flags { GPIOD_IN, GPIOD_OUT_LOW, GPIOD_OUT_HIGH };

struct fwnode_reference_args {
	struct fwnode_handle *fwnode;
	unsigned int nargs;
	u64 args[2];
};

unsigned int controller_number(const struct device *dev);
struct gpio_desc *devm_gpiod_get_index(struct device *dev, const char *name, unsigned int index,
				       enum gpiod_flags flags);
int gpiod_get_value(const struct gpio_desc *desc);
void gpiod_set_value(const struct gpio_desc *desc, int value);
#define gpiod_cansleep(desc)				false
#define fwnode_property_match_string(node, name, text)	(-ENODATA)
int fwnode_property_get_reference_args(struct fwnode_handle *node, const char *name,
				       const char *cells_name, unsigned int cells,
				       unsigned int index, struct fwnode_reference_args *args);

bool fwnode_property_present(const struct fwnode_handle *node, const char *name);
int fwnode_property_count_u32(const struct fwnode_handle *node, const char *name);
int fwnode_property_read_u32(const struct fwnode_handle *node, const char *name, u32 *value);
int fwnode_property_read_string(const struct fwnode_handle *node, const char *name,
				const char **value);
#define fwnode_property_read_bool		fwnode_property_present
#define fwnode_handle_put(node)			((void)(node))
#define device_property_present(dev, name)	fwnode_property_present(dev_fwnode(dev), name)
#define device_property_read_bool		device_property_present
#define device_property_read_u32(dev, ...) \
	fwnode_property_read_u32(dev_fwnode(dev), __VA_ARGS__)
#define device_for_each_child_node(dev, node) \
	for (node = dev_fwnode(dev)->child; node; node = node->sibling)
unsigned int device_get_child_node_count(const struct device *dev);
#define of_alias_get_id(node, stem)		(-ENODEV)
#define of_alias_get_highest_id(stem)		(-ENODEV)

struct of_device_id {
	const char *compatible;
	const void *data;
};

struct dev_pm_ops {
	int (*suspend)(struct device *dev);
	int (*resume)(struct device *dev);
	int (*freeze)(struct device *dev);
	int (*thaw)(struct device *dev);
	int (*poweroff)(struct device *dev);
	int (*restore)(struct device *dev);
};

#define pm_sleep_ptr(ops)	(ops)
#define DEFINE_SIMPLE_DEV_PM_OPS(name, sleep, wake) \
	const struct dev_pm_ops name = { sleep, wake, sleep, wake, sleep, wake }

struct resource {
	resource_size_t bytes;
};

struct platform_device {
	struct device dev;
	struct resource registers;
	const struct platform_driver *driver;	/* while it is bound */
};

struct platform_driver {
	int (*probe)(struct platform_device *pdev);
	void (*remove)(struct platform_device *pdev);
	void (*shutdown)(struct platform_device *pdev);
	struct {
		const char *name;
		const struct of_device_id *of_match_table;
		const struct dev_pm_ops *pm;
	} driver;
};

int platform_register_drivers(struct platform_driver *const *drivers, unsigned int count);
void platform_unregister_drivers(struct platform_driver *const *drivers, unsigned int count);
int platform_get_irq_optional(struct platform_device *pdev, unsigned int index);
#define platform_get_drvdata(pdev)	dev_get_drvdata(&(pdev)->dev)
#define resource_size(resource)		((resource)->bytes)

/* Registers are mapped at addresses that fault if they are used as memory. */
#define REGISTERS_BASE		0x1000UL
void *devm_platform_get_and_ioremap_resource(struct platform_device *pdev, unsigned int index,
					     struct resource **resource);
#define devm_platform_ioremap_resource(pdev, index) \
	devm_platform_get_and_ioremap_resource(pdev, index, NULL)

static inline u8 readb(const void *address)
{
	unsigned long offset = (unsigned long)address - REGISTERS_BASE;

	return machine_read(offset / PORT_WINDOW_BYTES, offset % PORT_WINDOW_BYTES);
}

static inline void writeb(u8 value, void *address)
{
	unsigned long offset = (unsigned long)address - REGISTERS_BASE;

	machine_write(offset / PORT_WINDOW_BYTES, offset % PORT_WINDOW_BYTES, value);
}

#define readb_relaxed		readb
#define readw_relaxed		readb
#define readl_relaxed		readb
#define writeb_relaxed		writeb
#define writew_relaxed		writeb
#define writel_relaxed		writeb

/* The C900's two regions of memory. */
struct reserved_mem {
	phys_addr_t base;
	phys_addr_t size;
};

#define DMA_BIT_MASK(bits)				(BIT_ULL(bits) - 1)
#define of_parse_phandle(node, name, index)		(node)
#define of_node_put(node)				((void)(node))
#define of_reserved_mem_lookup(node) \
	(&(struct reserved_mem){ PORT_COMMAND_PAGE, PORT_REGION_BYTES })
#define of_reserved_mem_device_init_by_idx(dev, node, index)	0
#define of_reserved_mem_device_release(dev)		((void)(dev))
#define devm_memremap(dev, address, bytes, flags)	((void *)(machine_dma_memory() + (address)))
#define dma_set_mask_and_coherent(dev, mask)		0
#define dma_alloc_coherent(dev, bytes, address, gfp) \
	((void *)(machine_dma_memory() + (*(address) = PORT_DMA_POOL)))
#define dma_free_coherent(dev, bytes, memory, address)	memset(memory, 0, bytes)

struct attribute {
	const char *name;
	umode_t mode;
};

struct device_attribute {
	struct attribute attr;
	ssize_t (*show)(struct device *dev, struct device_attribute *attr, char *buf);
	ssize_t (*store)(struct device *dev, struct device_attribute *attr, const char *buf,
			 size_t count);
};

struct attribute_group {
	const char *name;
	struct attribute **attrs;
};

#define __ATTR(name, mode, show, store)	{ { #name, mode }, show, store }
#define DEVICE_ATTR_RO(name) \
	struct device_attribute dev_attr_##name = __ATTR(name, 0444, name##_show, NULL)
#define DEVICE_ATTR_RW(name) \
	struct device_attribute dev_attr_##name = __ATTR(name, 0644, name##_show, name##_store)
#define sysfs_emit(buf, ...)		scnprintf(buf, PAGE_SIZE, __VA_ARGS__)
#define sysfs_emit_at(buf, at, ...)	scnprintf((buf) + (at), PAGE_SIZE - (at), __VA_ARGS__)

struct file {
	void *private_data;	/* in debugfs */
	struct gendisk *disk;	/* of a drive; NULL if the slot is free */
	unsigned int mode;
};

struct file_operations {
	void *owner;
	void *open;
	ssize_t (*read)(struct file *file, char *to, size_t bytes, loff_t *offset);
	ssize_t (*write)(struct file *file, const char *from, size_t bytes, loff_t *offset);
};

#define simple_open		NULL
ssize_t simple_read_from_buffer(void *to, size_t bytes, loff_t *offset, const void *from,
				size_t available);
struct dentry *debugfs_create_file(const char *name, umode_t mode, struct dentry *parent,
				   void *data, const struct file_operations *fops);
void debugfs_remove(struct dentry *file);

/* For the stand-in's own files. */
void sysfs_add_groups(struct device *dev, const struct attribute_group **groups);
void sysfs_remove_groups(struct device *dev);

#endif
